;; The imports, output, pairs, vectors and closures. The compiler replaces each `text` form by a static string.

(import "ebb:markers" "alloc" (func $alloc (param i32 i32) (result i32)))
(import "ebb:markers" "load" (func $load (param i32 i32) (result i32)))
(import "ebb:markers" "store" (func $store (param i32 i32 i32)))
(import "ebb:markers" "load_mixed" (func $load_mixed (param i32 i32) (result i32)))
(import "ebb:markers" "store_mixed" (func $store_mixed (param i32 i32 i32)))
(import "ebb:markers" "compare_exchange" (func $compare_exchange (param i32 i32 i32) (result i32)))
(import "ebb:markers" "fill" (func $fill (param i32 i32 i32)))
(import "ebb:markers" "reference" (func $reference (param i32) (result i32)))
(import "ebb:markers" "integer" (func $integer (param i32) (result i32)))
(import "ebb:markers" "reshape" (func $reshape (param i32 i32)))

;; Ebb's host looks up `env` imports among JavaScript's globals, so a program needs no glue code.
(import "env" "console.log" (func $log (param externref)))
(import "env" "String" (func $empty_string (result externref)))
(import "env" "String.fromCodePoint" (func $character (param i32) (result externref)))
(import "env" "String.prototype.concat.call" (func $append_string (param externref externref) (result externref)))
(import "env" "String.prototype.concat.call" (func $append_number (param externref i32) (result externref)))

;; Output. Each thread builds its own line.

(global $line (mut externref) (ref.null extern))

(func $current_line (result externref)
  (if (result externref) (ref.is_null (global.get $line)) (then (call $empty_string)) (else (global.get $line))))

(func $value:newline (result i32)
  (call $log (call $current_line))
  (global.set $line (ref.null extern))
  (i32.const 0))

(func $flush
  (if (i32.eqz (ref.is_null (global.get $line))) (then (drop (call $value:newline)))))

(func $value:%write-number (param $n i32) (result i32)
  (global.set $line (call $append_number (call $current_line) (call $untag (local.get $n))))
  (i32.const 0))

(func $value:%write-text (param $text i32) (result i32)
  (local $at i32)
  (loop $next
    (if (i32.lt_u (local.get $at) (call $size_of (local.get $text)))
      (then
        (global.set $line (call $append_string (call $current_line) (call $character (i32.load (i32.add (local.get $text) (local.get $at))))))
        (local.set $at (i32.add (local.get $at) (i32.const 4)))
        (br $next))))
  (i32.const 0))

(func $value:%abort (result i32) (call $flush) (unreachable))

(func $fail (param $message i32)
  (call $flush)
  (drop (call $value:%write-text (local.get $message)))
  (drop (call $value:%abort)))

;; Types. The type id and the payload's size lie just before an object.

(func $size_of (param $object i32) (result i32) (i32.load (i32.sub (local.get $object) (i32.const 4))))

(func $type_of (param $value i32) (result i32)
  (if (result i32) (i32.or (i32.and (local.get $value) (i32.const 1)) (i32.eqz (local.get $value)))
    (then (i32.const -1))
    (else (i32.load (i32.sub (local.get $value) (i32.const 8))))))

(func $test:eq? (param $a i32) (param $b i32) (result i32) (i32.eq (local.get $a) (local.get $b)))
(func $test:not (param $value i32) (result i32) (i32.eqz (local.get $value)))
(func $test:null? (param $value i32) (result i32) (i32.eq (local.get $value) (global.get $EMPTY)))
(func $test:pair? (param $value i32) (result i32) (i32.eq (call $type_of (local.get $value)) (global.get $PAIR)))
(func $test:vector? (param $value i32) (result i32) (i32.eq (call $type_of (local.get $value)) (global.get $VECTOR)))
(func $test:procedure? (param $value i32) (result i32) (i32.eq (call $type_of (local.get $value)) (global.get $CLOSURE)))
(func $test:symbol? (param $value i32) (result i32) (i32.eq (call $type_of (local.get $value)) (global.get $SYMBOL)))
(func $test:string? (param $value i32) (result i32) (i32.eq (call $type_of (local.get $value)) (global.get $STRING)))

;; Pairs.

(func $value:cons (param $car i32) (param $cdr i32) (result i32)
  (local $pair i32)
  (local.set $pair (call $alloc (i32.const 8) (global.get $PAIR)))
  (call $store_mixed (local.get $pair) (i32.const 0) (local.get $car))
  (call $store_mixed (local.get $pair) (i32.const 4) (local.get $cdr))
  (local.get $pair))

(func $as_pair (param $value i32) (result i32)
  (if (i32.eqz (call $test:pair? (local.get $value))) (then (call $fail (text "error: not a pair")) (unreachable)))
  (local.get $value))

;; The slots of a quoted list are not roots, so they must never come to point into the heap.
(func $set_in_pair (param $pair i32) (param $offset i32) (param $value i32) (result i32)
  (if (i32.lt_u (call $as_pair (local.get $pair)) (global.get $STATIC_END))
    (then (call $fail (text "error: a quoted list cannot be changed")) (unreachable)))
  (call $store_mixed (local.get $pair) (local.get $offset) (local.get $value))
  (i32.const 0))

(func $value:car (param $pair i32) (result i32) (call $load_mixed (call $as_pair (local.get $pair)) (i32.const 0)))
(func $value:cdr (param $pair i32) (result i32) (call $load_mixed (call $as_pair (local.get $pair)) (i32.const 4)))
(func $value:set-car! (param $pair i32) (param $value i32) (result i32) (call $set_in_pair (local.get $pair) (i32.const 0) (local.get $value)))
(func $value:set-cdr! (param $pair i32) (param $value i32) (result i32) (call $set_in_pair (local.get $pair) (i32.const 4) (local.get $value)))

;; Vectors.

(func $value:make-vector (param $length i32) (param $value i32) (result i32)
  (local $vector i32) (local $left i32) (local $count i32)
  (if (i32.ge_u (local.tee $left (call $untag (local.get $length))) (i32.const 0x10000000))
    (then (call $fail (text "error: impossible vector length")) (unreachable)))
  (local.set $vector (call $alloc (i32.shl (local.get $left) (i32.const 2)) (global.get $VECTOR)))
  ;; `fill` does not poll, so it gets a piece at a time.
  (loop $pieces
    (local.set $count (select (local.get $left) (i32.const 1024) (i32.lt_u (local.get $left) (i32.const 1024))))
    (local.set $left (i32.sub (local.get $left) (local.get $count)))
    (call $fill (i32.add (local.get $vector) (i32.shl (local.get $left) (i32.const 2))) (local.get $value) (local.get $count))
    (br_if $pieces (local.get $left)))
  (local.get $vector))

(func $length_of (param $vector i32) (result i32)
  (if (i32.eqz (call $test:vector? (local.get $vector))) (then (call $fail (text "error: not a vector")) (unreachable)))
  (i32.shr_u (call $size_of (local.get $vector)) (i32.const 2)))

(func $offset_in (param $vector i32) (param $index i32) (result i32)
  (if (i32.ge_u (call $untag (local.get $index)) (call $length_of (local.get $vector)))
    (then (call $fail (text "error: index out of range")) (unreachable)))
  (i32.shl (call $untag (local.get $index)) (i32.const 2)))

(func $value:vector-length (param $vector i32) (result i32) (call $tag (call $length_of (local.get $vector))))

(func $value:vector-ref (param $vector i32) (param $index i32) (result i32)
  (call $load_mixed (local.get $vector) (call $offset_in (local.get $vector) (local.get $index))))

(func $value:vector-set! (param $vector i32) (param $index i32) (param $value i32) (result i32)
  (call $store_mixed (local.get $vector) (call $offset_in (local.get $vector) (local.get $index)) (local.get $value))
  (i32.const 0))

;; Closures, and the boxes of assigned variables.

(func $box (param $value i32) (result i32)
  (local $box i32)
  (call $store_mixed (local.tee $box (call $alloc (i32.const 4) (global.get $BOX))) (i32.const 0) (local.get $value))
  (local.get $box))

;; The table index of a closure. Its first word is always a small integer, so a plain load will do.
(func $entry (param $closure i32) (param $arity i32) (result i32)
  (local $code i32)
  (if (i32.eqz (call $test:procedure? (local.get $closure))) (then (call $fail (text "error: not a procedure")) (unreachable)))
  (local.set $code (i32.shr_u (i32.load (local.get $closure)) (i32.const 1)))
  (if (i32.ne (i32.and (local.get $code) (i32.const 255)) (local.get $arity))
    (then (call $fail (text "error: wrong number of arguments")) (unreachable)))
  (i32.shr_u (local.get $code) (i32.const 8)))
