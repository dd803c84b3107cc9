; The sieve of Eratosthenes on lazy streams: assigned variables, and old promises that gain young values.

(define (make-promise compute)
  (let ((value #f))
    (lambda ()
      (when compute
        (set! value (compute))
        (set! compute #f))
      value)))

(define (rest stream) ((cdr stream)))
(define (integers-from first) (cons first (make-promise (lambda () (integers-from (+ first 1))))))

(define (drop-multiples factor stream)
  (if (= (remainder (car stream) factor) 0)
      (drop-multiples factor (rest stream))
      (cons (car stream) (make-promise (lambda () (drop-multiples factor (rest stream)))))))

(define (nth-prime n)
  (let sieve ((n n) (stream (integers-from 2)))
    (if (= n 1) (car stream) (sieve (- n 1) (drop-multiples (car stream) (rest stream))))))

(print (parallel-map nth-prime '(100 300 400 500 600)))
