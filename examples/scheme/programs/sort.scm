; A destructive merge sort whose halves run in parallel. It keeps rewriting old pairs that other threads made.

(define (merge! left right)
  (let ((head (cons #f '())))
    (let link ((last head) (left left) (right right))
      (cond ((null? left) (set-cdr! last right))
            ((null? right) (set-cdr! last left))
            ((<= (car left) (car right)) (set-cdr! last left) (link left (cdr left) right))
            (else (set-cdr! last right) (link right left (cdr right)))))
    (cdr head)))

(define (sort-range numbers start end)
  (let ((middle (quotient (+ start end) 2)))
    (cond ((= (- end start) 1) (list (vector-ref numbers start)))
          ((< (- end start) 4000) (merge! (sort-range numbers start middle) (sort-range numbers middle end)))
          (else (let* ((left (spawn (lambda () (sort-range numbers start middle))))
                       (right (sort-range numbers middle end)))
                  (merge! (join left) right))))))

(define count 100003)

; A permutation, since the count is prime.
(define numbers (make-vector count 0))
(do ((index 0 (+ index 1))) ((= index count))
  (vector-set! numbers index (remainder (* index 7919) count)))

(define sorted (sort-range numbers 0 count))

(print (list (length sorted) (equal? sorted (iota count))))
