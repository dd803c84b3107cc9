;; What the prelude builds `spawn` and `join` from.

(func $test:vector-compare-and-set! (param $vector i32) (param $index i32) (param $expected i32) (param $value i32) (result i32)
  (i32.eq
    (call $compare_exchange
      (i32.add (local.get $vector) (call $offset_in (local.get $vector) (local.get $index))) (local.get $expected) (local.get $value))
    (local.get $expected)))

(func $test:%first-to-arrive? (result i32) (i32.eqz (i32.atomic.rmw.add (global.get $ARRIVALS) (i32.const 1))))

;; A count of everything that a thread might wait for. It is kept as a small integer, less its tag.
(func $value:%events (result i32) (call $reference (i32.or (i32.atomic.load (global.get $EVENTS)) (i32.const 1))))

(func $value:%signal! (result i32)
  (drop (i32.atomic.rmw.add (global.get $EVENTS) (i32.const 2)))
  (drop (memory.atomic.notify (global.get $EVENTS) (i32.const -1)))
  (i32.const 0))

;; The linker makes the wait a safe region, so the collector goes on without this thread. It ends
;; after a second at most, so that the thread notices a heap that has been closed.
(func $value:%await (param $seen i32) (result i32)
  (drop (memory.atomic.wait32 (global.get $EVENTS) (i32.sub (local.get $seen) (i32.const 1)) (i64.const 1_000_000_000)))
  (i32.const 0))
