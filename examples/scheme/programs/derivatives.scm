; Symbolic differentiation, after Gabriel's DERIV benchmark, with no simplification.

(define (derive term)
  (cond ((not (pair? term)) (if (eq? term 'x) 1 0))
        ((eq? (car term) '+) (cons '+ (map derive (cdr term))))
        (else (let ((left (cadr term)) (right (caddr term)))
                (list '+ (list '* (derive left) right) (list '* left (derive right)))))))

(define (evaluate term x)
  (cond ((number? term) term)
        ((symbol? term) x)
        (else (let ((operands (map (lambda (operand) (evaluate operand x)) (cdr term))))
                (if (eq? (car term) '+) (fold + 0 operands) (fold * 1 operands))))))

; x^5 + 3x^2 + 7
(define polynomial '(+ (* x (* x (* x (* x x)))) (* 3 (* x x)) 7))

(define (derive-times order term) (if (= order 0) term (derive-times (- order 1) (derive term))))

(define (sum-of-values order)
  (fold (lambda (x sum) (+ sum (evaluate (derive-times order polynomial) x))) 0 (iota 30)))

(print (derive '(* 3 x)))
(print (parallel-map sum-of-values (iota 6)))
