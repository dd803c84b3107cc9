// The locks and tickets of the thread imports, in the notation of support.ts. models/tickets.pml and
// models/numbered-locks.pml model them, and test/wasmgc/schedules.test.js runs this text.

/** A waiter wakes this often, to learn whether another thread has ended the program. */
const LOCK_PATIENCE_NANOS = 100_000_000;

/** A lock is 0 if free, 1 if held, and 2 if a thread may be waiting too. */
export const locks = (trap: string): string => `
(func lock (param $word i32)
  (if (i32.eqz (i32.atomic.rmw.cmpxchg @word #0 #1)) (then (return)))
  (loop $again
    (if (i32.eqz (i32.atomic.rmw.xchg @word #2)) (then (return)))
    (drop (memory.atomic.wait32 @word #2 (i64.const ${LOCK_PATIENCE_NANOS})))
    (br $again)))
(func unlock (param $word i32) (local $state i32)
  (if (i32.eqz (local.tee $state (i32.atomic.rmw.xchg @word #0))) (then ${trap}))
  (if (i32.eq @state #2) (then (drop (memory.atomic.notify @word #1)))))`;

const SHELVES = 32;
/** A word for each shelf: how many of its slots are taken or about to be. Then one for each: the slot to try next. */
export const TICKET_WORDS_BYTES = 2 * SHELVES * 4;

/**
 * An object on its way lies in a parcel, in a slot of a shelf. Each shelf is twice as long as the last, and a ticket is
 * a shelf's length plus the index of the slot. Nothing moves and nothing is locked, since a sender may be a page's main
 * thread, or be terminated. A death can only leave a count too high. Half of a shelf stays empty, so a search is short.
 */
export const tickets = (root: number, words: number, firstLength: number, trap: string): string => `
(func made_once (param $slot i32) (param $length i32) (result i32)
  (if (i32.eqz (load @slot #0)) (then (drop (compare_exchange @slot #0 (new_slots @length)))))
  (load @slot #0))
;; The offset of what is kept for the shelf of this ticket.
(func shelf_offset (param $ticket i32) (result i32) (i32.shl (i32.clz (i32.or @ticket #1)) #2))
(func shelf_slot (param $ticket i32) (result i32) (i32.add (made_once #${root} #${SHELVES}) (shelf_offset @ticket)))

(func send (param $value i32) (result i32)
  (local $parcel i32) (local $length i32) (local $shelf i32) (local $at i32) (local $index i32) (cold)
  (store_mixed (local.tee $parcel (new_slots #1)) #0 @value)
  (local.set $length #${firstLength})
  (loop $again
    (local.set $shelf (made_once (shelf_slot @length) @length))
    (if (i32.lt_u (i32.atomic.rmw.add offset=${words} (local.tee $at (shelf_offset @length)) #1) (i32.shr_u @length #1))
      (then
        (local.set $index (i32.and (i32.atomic.rmw.add offset=${words + SHELVES * 4} @at #1) (i32.sub @length #1)))
        (if (i32.eqz (compare_exchange (i32.add @shelf (i32.shl @index #2)) #0 @parcel))
          (then (return (i32.add @length @index)))))
      (else (local.set $length (i32.shl @length #1))))
    (drop (i32.atomic.rmw.sub offset=${words} @at #1))
    (br $again))
  (unreachable))

(func receive (param $ticket i32) (result i32) (local $shelf i32) (local $slot i32) (local $parcel i32) (cold)
  (if (i32.eqz (local.tee $shelf (load (shelf_slot @ticket) #0))) (then ${trap}))
  (local.set $slot (i32.add @shelf (i32.shl (i32.sub @ticket (length @shelf)) #2)))
  (if (i32.eqz (local.tee $parcel (load @slot #0))) (then ${trap}))
  (if (i32.ne (compare_exchange @slot @parcel #0) @parcel) (then ${trap}))
  (drop (i32.atomic.rmw.sub offset=${words} (shelf_offset @ticket) #1))
  (load_mixed @parcel #0))`;
