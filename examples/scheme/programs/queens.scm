; Every solution of the nine queens problem, with a task for each place of the first queen.

(define size 9)

(define (safe? row placed)
  (let check ((others placed) (distance 1))
    (or (null? others)
        (and (not (= (car others) (+ row distance)))
             (not (= (car others) (- row distance)))
             (check (cdr others) (+ distance 1))))))

(define (without row rows)
  (if (= row (car rows)) (cdr rows) (cons (car rows) (without row (cdr rows)))))

(define (place row free placed)
  (let ((free (without row free)) (placed (cons row placed)))
    (if (null? free)
        (list placed)
        (fold (lambda (next found) (if (safe? next placed) (append (place next free placed) found) found)) '() free))))

(define solutions (parallel-map (lambda (row) (place row (iota size) '())) (iota size)))

(print (map length solutions))
(print (fold + 0 (map length solutions)))
