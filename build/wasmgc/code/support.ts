// The functions that lowered code calls for its longer jobs. They are written against the markers, as a compiler's
// own runtime would be, and those that a program does not call are removed.

import binaryen from "assemblyscript/binaryen";
import { type Marker, MARKER_MODULE, MARKERS } from "../../../abi/markers.js";
import { HOST_VALUE_TAG, SERVICES_MODULE, TOKEN_SHIFT, type Trap, trapCode } from "../../../abi/wasmgc.js";
import { HEADER_BYTES, WEAK_KEY, WEAK_NEXT_CLEARED, WEAK_QUEUE } from "../../../assembly/layout/heap.js";
import { functionsOf, raw } from "../../ir/binaryen-api.js";
import { BOX_BYTES, OwnRoot, type Plan } from "../plan/index.js";
import { OwnType } from "../plan/shapes.js";
import { HEAP_MEMORY, helperName, LAST_TRAP, type Output } from "./output.js";
import { locks, TICKET_WORDS_BYTES, tickets } from "./thread-support.js";

/** `copy` and `fill` do not poll, so a long one goes in steps of this many slots. */
const STEP = 2048;
const FIRST_SHELF_SLOTS = 64;
const THREAD_NUMBER = helperName("thread_number");
const [WATCHED_INDEX, WATCHER_SLOT, WATCHER_BYTES] = [4, 8, 12].map((offset) => WEAK_NEXT_CLEARED + offset);

const trap = (kind: Trap): string => `(global.set $${LAST_TRAP} #${trapCode(kind)}) (unreachable)`;

const BULK = `
(func fill_slots (param $to i32) (param $value i32) (param $count i32)
  (if (i32.gt_u @count #${STEP})
    (then (fill_many_slots @to @value @count))
    (else (fill @to @value @count))))
(func fill_many_slots (param $to i32) (param $value i32) (param $count i32)
  (loop $next
    (local.set $count (i32.sub @count #${STEP}))
    (fill (i32.add @to (i32.shl @count #2)) @value #${STEP})
    (br_if $next (i32.gt_u @count #${STEP})))
  (fill @to @value @count))

(func copy_slots (param $to i32) (param $from i32) (param $count i32)
  (if (i32.gt_u @count #${STEP})
    (then (copy_many_slots @to @from @count))
    (else (copy @to @from @count))))
;; The ranges may overlap, so the steps begin at the end that is moved away from.
(func copy_many_slots (param $to i32) (param $from i32) (param $count i32) (local $done i32) (local $at i32)
  (loop $next
    (local.set $count (i32.sub @count #${STEP}))
    (local.set $at (i32.shl (select @count @done (i32.gt_u @to @from)) #2))
    (copy (i32.add @to @at) (i32.add @from @at) #${STEP})
    (local.set $done (i32.add @done #${STEP}))
    (br_if $next (i32.gt_u @count #${STEP})))
  (local.set $at (i32.shl (select #0 @done (i32.gt_u @to @from)) #2))
  (copy (i32.add @to @at) (i32.add @from @at) @count))

;; Repeats the first bytes up to the total, doubling them each time.
(func repeat (param $start i32) (param $done i32) (param $total i32) (local $left i32)
  (loop $next
    (local.set $left (i32.sub @total @done))
    (memory.copy (i32.add @start @done) @start (select @left @done (i32.lt_u @left @done)))
    (br_if $next (i32.lt_u (local.tee $done (i32.shl @done #1)) @total))))`;

/**
 * A slab keeps objects under numbers from 1. Its slots are an array, and the first free number as a small integer.
 * Each free element holds the next in the same way.
 */
const SLABS = `
(func small (param $number i32) (result i32) (reference (i32.or (i32.shl @number #1) #1)))
(func new_slots (param $count i32) (result i32) (alloc (i32.shl @count #2) #${OwnType.Slots}))
(func length (param $array i32) (result i32)
  (if (result i32) @array (then (i32.shr_u (i32.load (i32.sub @array #4)) #2)) (else #0)))
(func slab_grow (param $slab i32) (local $old i32) (local $new i32) (local $first i32) (local $at i32) (cold)
  (local.set $first (length (local.tee $old (load @slab #0))))
  (local.set $new (new_slots (local.tee $at (i32.add (i32.shl @first #1) #16))))
  (if @old (then (copy_slots @new @old @first)) (else (local.set $first #1)))
  (store @slab #0 @new)
  (loop $next
    (slab_free @slab (local.tee $at (i32.sub @at #1)))
    (br_if $next (i32.gt_u @at @first))))
(func slab_free (param $slab i32) (param $number i32)
  (store_mixed (load @slab #0) (i32.shl @number #2) (load_mixed @slab #4))
  (store_mixed @slab #4 (small @number)))
(func slab_get (param $slab i32) (param $number i32) (result i32) (load_mixed (load @slab #0) (i32.shl @number #2)))
(func slab_add (param $slab i32) (param $object i32) (result i32) (local $number i32)
  (if (i32.eqz (load_mixed @slab #4)) (then (slab_grow @slab)))
  (local.set $number (i32.shr_u (integer (load_mixed @slab #4)) #1))
  (store_mixed @slab #4 (slab_get @slab @number))
  (store (load @slab #0) (i32.shl @number #2) @object)
  @number)`;

/** A box holds the number of a JavaScript value, and then the number of the thread that has the value. */
const tokens = (threadCounter: number): string => `
(func open_thread (cold)
  (global.set $${THREAD_NUMBER} (i32.add (i32.atomic.rmw.add #${threadCounter} #1) #1))
  (root_set #${OwnRoot.Held} (new_slots #2))
  (root_set #${OwnRoot.Watchers} (new_slots #2))
  (root_set #${OwnRoot.DeadBoxes} (new_slots #1)))

(func to_token (param $value i32) (result i32) (local $owner i32)
  (if (i32.or (i32.eqz @value) (i32.and @value #1)) (then (return (integer @value))))
  (if (i32.ne (i32.load (i32.sub @value #${HEADER_BYTES})) #${OwnType.Box})
    (then (return (i32.shl (slab_add (root_get #${OwnRoot.Held}) @value) #${TOKEN_SHIFT}))))
  (if (local.tee $owner (i32.load offset=4 @value))
    (then (if (i32.ne @owner (global.get $${THREAD_NUMBER})) (then ${trap("foreign")}))))
  (i32.or (i32.shl (i32.load @value) #${TOKEN_SHIFT}) #${HOST_VALUE_TAG}))

(func from_token (param $token i32) (result i32)
  (if (i32.or (i32.eqz @token) (i32.and @token #1)) (then (return (reference @token))))
  (if (i32.and @token #${HOST_VALUE_TAG}) (then (return (new_box (i32.shr_u @token #${TOKEN_SHIFT})))))
  (held @token))

(func release (param $token i32) (cold) (slab_free (root_get #${OwnRoot.Held}) (i32.shr_u @token #${TOKEN_SHIFT})))
(func held (param $token i32) (result i32) (slab_get (root_get #${OwnRoot.Held}) (i32.shr_u @token #${TOKEN_SHIFT})))
(func hash (param $token i32) (result i32) (cold) (identity_hash (held @token)))
(func are_same (param $one i32) (param $other i32) (result i32) (cold) (i32.eq (held @one) (held @other)))

(func new_box (param $index i32) (result i32) (local $box i32) (local $watcher i32)
  (if (load (root_get #${OwnRoot.DeadBoxes}) #0) (then (forget_dead_boxes)))
  (i32.store (local.tee $box (alloc #${BOX_BYTES} #${OwnType.Box})) @index)
  (i32.store offset=4 @box (global.get $${THREAD_NUMBER}))
  (store (local.tee $watcher (alloc #${WATCHER_BYTES} #${OwnType.Watcher})) #${WEAK_KEY} @box)
  (store @watcher #${WEAK_QUEUE} (root_get #${OwnRoot.DeadBoxes}))
  (i32.store offset=${WATCHED_INDEX} @watcher @index)
  (i32.store offset=${WATCHER_SLOT} @watcher (slab_add (root_get #${OwnRoot.Watchers}) @watcher))
  @box)

;; Two for each new box keep up with the dead, and make no long pause.
(func forget_dead_boxes (forget_dead_box) (forget_dead_box))
(func forget_dead_box (local $queue i32) (local $watcher i32)
  (if (i32.eqz (local.tee $watcher (load (local.tee $queue (root_get #${OwnRoot.DeadBoxes})) #0))) (then (return)))
  (if (i32.ne (compare_exchange @queue @watcher (load @watcher #${WEAK_NEXT_CLEARED})) @watcher) (then (return)))
  (slab_free (root_get #${OwnRoot.Watchers}) (i32.load offset=${WATCHER_SLOT} @watcher))
  (forget (i32.load offset=${WATCHED_INDEX} @watcher)))`;

/** Above, `#8` is a constant, `@x` is a local, and a function or a marker is called by its bare name. */
export function spellOut(text: string): string {
  const defined = [...text.matchAll(/\(func (\w+)/g)].map(([, name]) => name);
  const callable = new Set([...defined, ...Object.keys(MARKERS), "forget"]);
  return text
    .replace(/#(\d+)/g, "(i32.const $1)")
    .replace(/@(\w+)/g, (_, name: string) => `(local.get $${name})`)
    .replace(/\(func (\w+)/g, (_, name: string) => `(func $${helperName(name)}`)
    .replace(/\((\w+)(?=[\s)])/g, (whole, name: string) => (callable.has(name) ? `(call $${helperName(name)}` : whole));
}

export function addSupport({ data }: Plan, out: Output): void {
  const { module } = out;
  const markers = Object.keys(MARKERS) as Marker[];
  const imports = markers.map((marker) => {
    const { params, returns } = MARKERS[marker];
    const signature = "(param i32)".repeat(params) + (returns ? "(result i32)" : "");
    return `(import "${MARKER_MODULE}" "${marker}" (func $${out.markerName(marker)} ${signature}))`;
  });
  const parcels = tickets(data.addSharedRoot(), data.reserve(TICKET_WORDS_BYTES), FIRST_SHELF_SLOTS, trap("ticket"));
  const code = BULK + SLABS + tokens(data.reserve(4)) + locks(trap("unlock")) + parcels;
  const support = binaryen.parseText(`(module ${imports.join("")}
    (import "${SERVICES_MODULE}" "forget" (func $${helperName("forget")} (param i32)))
    (memory $${HEAP_MEMORY} 1 1 shared)
    (global $${LAST_TRAP} (mut i32) (i32.const 0))
    (global $${out.variable(THREAD_NUMBER)} (mut i32) (i32.const 0))
    ${spellOut(code)})`);
  module.addFunctionImport(helperName("forget"), SERVICES_MODULE, "forget", binaryen.i32, binaryen.none);
  for (const { name, params, results, vars, body } of functionsOf(support))
    if (body) module.addFunction(name, params, results, vars, raw("ExpressionCopy", body, module.ptr));
  support.dispose();
}
