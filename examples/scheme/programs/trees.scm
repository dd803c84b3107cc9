; Binary trees: many that die young, beside one that lives throughout and that every thread reads.

(define (make-tree depth)
  (if (= depth 0) (cons #f #f) (cons (make-tree (- depth 1)) (make-tree (- depth 1)))))

(define (count-nodes tree)
  (if (car tree) (+ 1 (count-nodes (car tree)) (count-nodes (cdr tree))) 1))

(define (power-of-two exponent) (if (= exponent 0) 1 (* 2 (power-of-two (- exponent 1)))))

(define long-lived (make-tree 14))

(define (churn depth)
  (do ((left (power-of-two (- 17 depth)) (- left 1))
       (nodes 0 (+ nodes (count-nodes (make-tree depth)))))
      ((= left 0) (list depth nodes (count-nodes long-lived)))))

(for-each print (parallel-map churn '(4 6 8 10 12 14)))
