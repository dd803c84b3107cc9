; The procedures that every program can use. A name that starts with % is the runtime's own.

; Lists

(define (cadr pair) (car (cdr pair)))
(define (cddr pair) (cdr (cdr pair)))
(define (caddr pair) (car (cddr pair)))

(define (fold combine result items)
  (if (null? items) result (fold combine (combine (car items) result) (cdr items))))

(define (length items) (fold (lambda (item count) (+ count 1)) 0 items))
(define (reverse items) (fold cons '() items))
(define (append front back) (fold cons back (reverse front)))
(define (map change items) (reverse (fold (lambda (item done) (cons (change item) done)) '() items)))
(define (for-each act items) (fold (lambda (item ignored) (act item)) #f items))

(define (iota count)
  (do ((next (- count 1) (- next 1)) (items '() (cons next items))) ((< next 0) items)))

(define (equal? a b)
  (cond ((eq? a b) #t)
        ((and (pair? a) (pair? b)) (and (equal? (car a) (car b)) (equal? (cdr a) (cdr b))))
        ((and (vector? a) (vector? b)) (equal? (vector->list a) (vector->list b)))
        (else #f)))

(define (vector->list items)
  (map (lambda (index) (vector-ref items index)) (iota (vector-length items))))

; Output

(define (display value)
  (cond ((number? value) (%write-number value))
        ((or (symbol? value) (string? value)) (%write-text value))
        ((or (pair? value) (null? value)) (%write-text "(") (%display-items value) (%write-text ")"))
        ((vector? value) (%write-text "#") (display (vector->list value)))
        ((procedure? value) (%write-text "#<procedure>"))
        ((record? value) (%write-text "#<record>"))
        (else (%write-text (if value "#t" "#f")))))

(define (%display-items items)
  (unless (null? items)
    (display (car items))
    (cond ((pair? (cdr items)) (%write-text " ") (%display-items (cdr items)))
          ((not (null? (cdr items))) (%write-text " . ") (display (cdr items))))))

(define (print value) (display value) (newline))
(define (error message value) (display "error: ") (display message) (display " ") (display value) (%abort))

; Records. The keys are listed last field first. A record belongs to one thread at a time.

(define (%position record key)
  (let search ((keys (%keys record)))
    (cond ((null? keys) #f)
          ((eq? (car keys) key) (length (cdr keys)))
          (else (search (cdr keys))))))

(define (record-keys record) (reverse (%keys record)))
(define (record-has? record key) (number? (%position record key)))
(define (record-ref record key) (%field record (or (%position record key) (error "no such field:" key))))

(define (record-set! record key value)
  (let ((position (%position record key)))
    (%set-field! record (or position (length (%keys record))) value)
    (unless position (%set-keys! record (cons key (%keys record))))))

; The last field fills the gap, and its own word becomes raw.
(define (record-remove! record key)
  (let ((position (%position record key)) (keys (%keys record)))
    (when position
      (%set-field! record position (%field record (length (cdr keys))))
      (%set-field! record (length (cdr keys)) 0)
      (%set-keys! record (map (lambda (other) (if (eq? other key) (car keys) other)) (cdr keys))))))

; Threads. The first thread to call `main` runs the program, and the others run what it spawns.
; A task is a vector of its state and its thunk, which its result replaces.

(define %pool (vector '() 'open))

(define (%update-tasks! change)
  (let ((tasks (vector-ref %pool 0)))
    (if (vector-compare-and-set! %pool 0 tasks (change tasks)) tasks (%update-tasks! change))))

; Unlike a plain read, this makes the other thread's earlier writes visible.
(define (%holds? items index value) (vector-compare-and-set! items index value value))

(define (%run task)
  (when (vector-compare-and-set! task 0 'waiting 'running)
    (vector-set! task 1 ((vector-ref task 1)))
    (vector-compare-and-set! task 0 'running 'done)
    (%signal!)))

(define (%without-started tasks)
  (if (and (pair? tasks) (not (%holds? (car tasks) 0 'waiting))) (%without-started (cdr tasks)) tasks))

(define (spawn thunk)
  (let ((task (vector 'waiting thunk)))
    (%update-tasks! (lambda (tasks) (cons task (%without-started tasks))))
    (%signal!)
    task))

; Runs the task here if no other thread has taken it, so a program works on any number of threads.
(define (join task)
  (%run task)
  (let ((seen (%events)))
    (cond ((%holds? task 0 'done) (vector-ref task 1))
          (else (%await seen) (join task)))))

(define (parallel-map change items)
  (map join (map (lambda (item) (spawn (lambda () (change item)))) items)))

(define (%serve)
  (let* ((seen (%events)) (tasks (%update-tasks! (lambda (tasks) (if (pair? tasks) (cdr tasks) tasks)))))
    (cond ((pair? tasks) (%run (car tasks)) (%serve))
          ((%holds? %pool 1 'open) (%await seen) (%serve)))))

(define (%finish)
  (vector-compare-and-set! %pool 1 'open 'closed)
  (%signal!))
