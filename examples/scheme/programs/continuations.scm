; Takeuchi's function in continuation-passing style, after Gabriel's CPSTAK: closures and tail calls only.

(define (tak x y z return)
  (if (not (< y x))
      (return z)
      (tak (- x 1) y z
           (lambda (a)
             (tak (- y 1) z x
                  (lambda (b)
                    (tak (- z 1) x y
                         (lambda (c) (tak a b c return)))))))))

(define (solve triple) (tak (car triple) (cadr triple) (caddr triple) (lambda (result) result)))

(print (parallel-map solve '((18 12 6) (22 16 8) (20 14 7) (24 16 8))))
