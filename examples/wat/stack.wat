;; A lock-free stack of numbers that all threads share, written against the markers by hand.
;;
;;   npx wat2wasm --enable-annotations --debug-names stack.wat
;;   ebb link stack.wasm -o linked.wasm
;;   ebb run linked.wasm --threads 4 --stress --verify
;;
;; Each thread pushes the numbers 1 to 1000 and pops as many, 200 times over. What it pops may be
;; another thread's, so the results differ from run to run, but they add up to 100100000 for each thread.
(module
  ;; A node is the next node, then a raw number. One static word is a root: the top of the stack.
  (@custom "ebb.declare"
    "type 0 fields ref raw;"
    "point 0 moving;"
    "shared-roots 0x40000 1;")

  (import "ebb:markers" "reserve" (func $reserve (param i32 i32 i32) (result i32)))
  (import "ebb:markers" "commit" (func $commit (param i32) (result i32)))
  (import "ebb:markers" "load" (func $load (param i32 i32) (result i32)))
  (import "ebb:markers" "store" (func $store (param i32 i32 i32)))
  (import "ebb:markers" "compare_exchange" (func $compare_exchange (param i32 i32 i32) (result i32)))

  ;; The first four pages are the collector's, so this is one page of static data.
  (memory 5)
  (global $top i32 (i32.const 0x40000))

  (func $replace_top (param $expected i32) (param $node i32) (result i32)
    (i32.eq (call $compare_exchange (global.get $top) (local.get $expected) (local.get $node)) (local.get $expected)))

  (func $push (param $number i32) (local $node i32) (local $next i32)
    (loop $retry
      (local.set $node (call $reserve (i32.const 0) (i32.const 8) (i32.const 0)))
      (local.set $next (call $load (global.get $top) (i32.const 0)))
      (call $store (local.get $node) (i32.const 0) (local.get $next))
      (i32.store offset=4 (local.get $node) (local.get $number))
      (br_if $retry (i32.eqz (call $replace_top (local.get $next) (call $commit (local.get $node)))))))

  ;; A node that a local holds is neither freed nor moved, so there is no ABA problem.
  (func $pop (result i32) (local $node i32)
    (loop $retry
      (local.set $node (call $load (global.get $top) (i32.const 0)))
      (br_if $retry (i32.eqz (call $replace_top (local.get $node) (call $load (local.get $node) (i32.const 0))))))
    (i32.load offset=4 (local.get $node)))

  (func (export "main") (result i32) (local $round i32) (local $count i32) (local $sum i32)
    (loop $rounds
      (loop $pushes
        (call $push (local.tee $count (i32.add (local.get $count) (i32.const 1))))
        (br_if $pushes (i32.lt_u (local.get $count) (i32.const 1000))))
      (loop $pops
        (local.set $sum (i32.add (local.get $sum) (call $pop)))
        (br_if $pops (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
      (br_if $rounds (i32.lt_u (local.tee $round (i32.add (local.get $round) (i32.const 1))) (i32.const 200))))
    (local.get $sum)))
