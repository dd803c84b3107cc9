;; A table of interned numbers that all threads share, written from docs/porting/porting.md alone.
;; Its entries are weak. Each owns a manual block, which its finalizer frees.
(module
  (@custom "ebb.declare"
    "type 0 fields raw raw hashed;"       ;; an atom: its number, and its hash when it was made
    "type 1 ephemeron ref raw*2;"         ;; an entry: the next in its bucket, its block and its number
    "type 2 array; type 3 fields ref; type 4 buffer;"
    "point 0 moving; point 1 moving; point 2 nonmoving; point 3 manual;"
    "shared-roots 0x40000 2; thread-roots 1; once set_up")
  (import "ebb:markers" "alloc" (func $alloc (param i32 i32) (result i32)))
  (import "ebb:markers" "reserve" (func $reserve (param i32 i32 i32) (result i32)))
  (import "ebb:markers" "commit" (func $commit (param i32) (result i32)))
  (import "ebb:markers" "manual_free" (func $manual_free (param i32)))
  (import "ebb:markers" "load" (func $load (param i32 i32) (result i32)))
  (import "ebb:markers" "store" (func $store (param i32 i32 i32)))
  (import "ebb:markers" "compare_exchange" (func $compare_exchange (param i32 i32 i32) (result i32)))
  (import "ebb:markers" "root_get" (func $root_get (param i32) (result i32)))
  (import "ebb:markers" "root_set" (func $root_set (param i32 i32)))
  (import "ebb:markers" "identity_hash" (func $identity_hash (param i32) (result i32)))
  (import "ebb:markers" "weak_get" (func $weak_get (param i32) (result i32)))

  (memory (export "memory") 5)
  (global $table i32 (i32.const 0x40000))
  (global $queue i32 (i32.const 0x40004))
  (global $open_blocks (export "openBlocks") i32 (i32.const 0x40008))

  (func (export "set_up")
    (call $store (global.get $table) (i32.const 0) (call $alloc (i32.const 4096) (i32.const 2)))
    (call $store (global.get $queue) (i32.const 0) (call $commit (call $reserve (i32.const 2) (i32.const 4) (i32.const 3)))))

  (func $start (call $root_set (i32.const 0) (call $alloc (i32.const 256) (i32.const 2))))
  (start $start)

  (func $first_in (param $slot i32) (result i32) (call $compare_exchange (local.get $slot) (i32.const 0) (i32.const 0)))

  (func $find (param $entry i32) (param $number i32) (result i32) (local $atom i32)
    (loop $next
      (if (i32.eqz (local.get $entry)) (then (return (i32.const 0))))
      (if (i32.eq (i32.load offset=28 (local.get $entry)) (local.get $number))
        (then (if (local.tee $atom (call $weak_get (local.get $entry))) (then (return (local.get $atom))))))
      (local.set $entry (call $load (local.get $entry) (i32.const 20)))
      (br $next))
    (unreachable))

  (func $intern (param $number i32) (result i32) (local $bucket i32) (local $first i32) (local $atom i32) (local $entry i32) (local $block i32)
    (local.set $bucket (i32.add (call $load (global.get $table) (i32.const 0)) (i32.and (i32.shl (local.get $number) (i32.const 2)) (i32.const 4092))))
    (loop $retry
      (local.set $first (call $first_in (local.get $bucket)))
      (if (local.tee $atom (call $find (local.get $first) (local.get $number))) (then (return (local.get $atom))))
      (local.set $entry (call $reserve (i32.const 1) (i32.const 32) (i32.const 1)))
      (local.set $atom (call $reserve (i32.const 0) (i32.const 8) (i32.const 0)))
      (local.set $block (call $reserve (i32.const 3) (i32.const 16) (i32.const 4)))
      (i32.store (local.get $atom) (local.get $number))
      (i32.store offset=4 (local.get $atom) (call $identity_hash (local.get $atom)))
      (call $store (local.get $entry) (i32.const 0) (call $commit (local.get $atom)))
      (call $store (local.get $entry) (i32.const 12) (call $load (global.get $queue) (i32.const 0)))
      (call $store (local.get $entry) (i32.const 20) (local.get $first))
      (i32.store offset=28 (local.get $entry) (local.get $number))
      (i32.store offset=24 (local.get $entry) (call $commit (local.get $block)))
      (if (i32.ne (call $compare_exchange (local.get $bucket) (local.get $first) (call $commit (local.get $entry))) (local.get $first))
        (then
          (call $store (local.get $entry) (i32.const 12) (i32.const 0))
          (call $manual_free (local.get $block))
          (br $retry))))
    (drop (i32.atomic.rmw.add (global.get $open_blocks) (i32.const 1)))
    (local.get $atom))

  (func $finalize (export "finalize") (local $queue i32) (local $entry i32)
    (local.set $queue (call $load (global.get $queue) (i32.const 0)))
    (loop $next
      (if (i32.eqz (local.tee $entry (call $first_in (local.get $queue)))) (then (return)))
      (if (i32.eq (call $compare_exchange (local.get $queue) (local.get $entry) (call $load (local.get $entry) (i32.const 16))) (local.get $entry))
        (then
          (call $manual_free (i32.load offset=24 (local.get $entry)))
          (drop (i32.atomic.rmw.sub (global.get $open_blocks) (i32.const 1)))))
      (br $next)))

  ;; Interns the numbers from $base + $count down to $base + 1, and holds the last 64. Returns how many of
  ;; the atoms that it held on the way had lost their identity or their hash.
  (func (export "churn") (param $base i32) (param $count i32) (result i32) (local $offset i32) (local $held i32) (local $faults i32)
    (loop $next
      (local.set $offset (i32.and (i32.shl (local.get $count) (i32.const 2)) (i32.const 252)))
      (if (local.tee $held (call $load (call $root_get (i32.const 0)) (local.get $offset)))
        (then (local.set $faults (i32.add (local.get $faults) (i32.or
          (i32.ne (call $intern (i32.load (local.get $held))) (local.get $held))
          (i32.ne (call $identity_hash (local.get $held)) (i32.load offset=4 (local.get $held))))))))
      (call $store (call $root_get (i32.const 0)) (local.get $offset) (call $intern (i32.add (local.get $base) (local.get $count))))
      (call $finalize)
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (local.get $faults)))
