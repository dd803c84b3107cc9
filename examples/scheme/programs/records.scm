; Records that gain and lose fields, and whose fields switch between lists and raw numbers.
; The numbers are multiples of 16 in the heap's range, so a marker that misread one would follow it.

(define count 2000)

(define (open-account index)
  (let ((account (make-record)))
    (record-set! account 'owner (list index))
    (record-set! account 'balance (* 16384 index))
    account))

(define (balance-of account)
  (let ((balance (record-ref account 'balance)))
    (if (pair? balance) (fold + 0 balance) balance)))

(define (deposit! account)
  (let ((balance (record-ref account 'balance)))
    (record-set! account 'balance (if (pair? balance) (+ (balance-of account) 16) (list balance 16)))
    (if (record-has? account 'note)
        (let ((owner (record-ref account 'owner)))
          (record-remove! account 'owner)
          (record-remove! account 'note)
          (record-set! account 'owner owner))
        (record-set! account 'note (vector balance account)))))

(define (run-branch rounds)
  (let ((accounts (map open-account (iota count))))
    (do ((round 0 (+ round 1))) ((= round rounds))
      (for-each deposit! accounts))
    accounts))

(define (gain account) (- (balance-of account) (* 16384 (car (record-ref account 'owner)))))

(for-each (lambda (accounts) (print (list (record-keys (car accounts)) (fold + 0 (map gain accounts)))))
          (parallel-map run-branch '(20 21 22 23)))
