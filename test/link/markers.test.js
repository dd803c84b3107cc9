// The rest of the public interface on a real heap: roots, static data, pins, hashes, weakness and safe regions.

import { expect, test } from "vitest";
import { startMutator } from "../collector/support/heaps.js";
import { until, withTimeout } from "../collector/support/waiting.js";
import { link, MAKE_NODE, moduleText, NODE, openStressed, SUM_NODES } from "./support.js";

const DECLARATIONS =
  `${NODE} type 1 fields raw hashed; type 2 ephemeron raw; type 3 buffer; type 4 array; type 9 fields raw*40 ref;
  point 0 nonmoving; thread-roots 3; thread-data 4; shared-roots 0x40010 1; once setUp`.replace("\n", "");

const linked = await link(
  moduleText(
    DECLARATIONS,
    `${MAKE_NODE} ${SUM_NODES}
  (data #0x40000 "\\64") (data $passive "\\2a")
  (func $onEachThread (i32.store (call $thread_data) (i32.atomic.rmw.add #0x40000 #1)))
  (start $onEachThread)
  (func (export "setUp") (call $store #0x40010 #0 (call $node (call $load #0x40010 #0) (i32.load (call $thread_data)))))
  (func (export "ticket") (result i32) (i32.load (call $thread_data)))
  (func (export "shared") (result i32) (call $sum (call $load #0x40010 #0)))
  (func (export "keepOwn") (param $number i32) (call $root_set #0 (call $node #0 @number)))
  (func (export "own") (result i32) (call $sum (call $root_get #0)))
  (func (export "passive") (result i32) (memory.init $passive #0x40020 #0 #1) (i32.load #0x40020))

  (func (export "makeKey") (call $root_set #0 (call $alloc #4 #1)))
  (func (export "dropKey") (call $root_set #0 #0))
  (func (export "address") (result i32) (call $root_get #0))
  (func (export "hash") (result i32) (call $identity_hash (call $root_get #0)))
  (func (export "pinned") (result i32) (local $node i32) (drop (call $pin (local.tee $node (call $node #0 #9)))) @node)
  (func (export "unpin") (param $address i32) (result i32)
    (drop (call $unpin (local.tee $address (call $reference @address)))) (call $collect) (call $sum @address))

  (func (export "watchKey") (local $weak i32)
    (call $root_set #2 (call $node #0 #0))
    (local.set $weak (call $alloc #24 #2))
    (call $store @weak #0 (call $root_get #0))
    (call $store @weak #12 (call $root_get #2))
    (i32.store offset=20 @weak #33)
    (call $root_set #1 @weak))
  (func (export "weakKey") (result i32) (call $weak_get (call $root_get #1)))
  (func (export "finalised") (result i32) (local $weak i32)
    (if (result i32) (local.tee $weak (call $load (call $root_get #2) #0)) (then (i32.load offset=20 @weak)) (else #0)))

  ;; Numbers that are an object's address but for their low bit.
  (func (export "plantIntegers") (result i32) (local $integer i32) (local $weak i32)
    (call $root_set #0 (call $alloc #4 #1))
    (local.set $integer (i32.or (call $integer (call $node #0 #0)) #1))
    (call $root_set #2 @integer)
    (call $store_mixed #0x40010 #0 @integer)
    (call $store (local.tee $weak (call $reserve #0 #24 #2)) #0 (call $root_get #0))
    (call $store_mixed @weak #4 @integer)
    (call $root_set #1 (call $commit @weak))
    @integer)
  (func (export "readIntegers") (result i32 i32 i32)
    (call $root_get #2) (call $load_mixed #0x40010 #0) (call $load_mixed (call $root_get #1) #4))

  (func (export "slots") (local $array i32) (local $wide i32)
    (call $fill (local.tee $array (call $alloc #48 #4)) (call $node #0 #7) #6)
    (call $store_mixed @array #20 #41)
    (call $copy (i32.add @array #24) @array #6)
    (call $trim_end (local.tee $array (call $trim_start @array #16)) #4)
    (call $store (local.tee $wide (call $alloc #164 #9)) #160 @array)
    (call $root_set #0 @wide))
  (func (export "readSlots") (result i32 i32 i32) (local $array i32)
    (i32.load (i32.sub (local.tee $array (call $load (call $root_get #0) #160)) #4))
    (call $load_mixed @array #4)
    (call $sum (call $load_mixed @array #24)))

  (func (export "spinSafely") (result i32) (local $buffer i32) (local $node i32)
    (local.set $buffer (call $alloc #100 #3))
    (local.set $node (call $node #0 #0))
    (call $safe_enter)
    (i32.atomic.store #0x40004 #1)
    (loop $spin (br_if $spin (i32.eqz (i32.atomic.load #0x40008))))
    (memory.fill @buffer #1 #100)
    (i32.store offset=4 @node #20)
    (call $safe_leave)
    (call $collect)
    (i32.add (call $sum @node) (i32.load8_u offset=99 @buffer)))
  (func (export "isSpinning") (result i32) (i32.atomic.load #0x40004))
  (func (export "stop") (i32.atomic.store #0x40008 #1))`,
  ),
);

test("static data and `once` belong to the heap, and the start function and roots to each thread", async () => {
  const heap = await openStressed(linked);
  const other = await startMutator(heap);
  heap.exports.keepOwn(1);
  await other.call("keepOwn", 2);
  await heap.collect();
  const names = ["ticket", "shared", "own", "passive"];
  expect(names.map((name) => heap.exports[name]())).toEqual([100, 100, 1, 42]);
  const answers = [];
  for (const name of names) answers.push(await other.call(name));
  expect(answers).toEqual([101, 100, 2, 42]);
  expect(heap.exports.setUp).toBeUndefined();
});

test("an identity hash survives a move", async () => {
  const heap = await openStressed(linked, { collectorThreads: 0 });
  heap.exports.makeKey();
  const [address, hash] = [heap.exports.address(), heap.exports.hash()];
  await until("the key to move", () => heap.collect().then(() => heap.exports.address() !== address));
  expect(heap.exports.hash()).toBe(hash);
});

test("the host may hold a pinned object's address", async () => {
  const heap = await openStressed(linked);
  const address = heap.exports.pinned();
  await heap.collect();
  expect(heap.exports.unpin(address)).toBe(9);
});

test("an ephemeron is cleared and queued once its key dies", async () => {
  const heap = await openStressed(linked, { collectorThreads: 0 });
  const { makeKey, watchKey, dropKey, address, weakKey, finalised } = heap.exports;
  makeKey();
  watchKey();
  await heap.collect();
  expect([weakKey(), finalised()]).toEqual([address(), 0]);
  dropKey();
  await heap.collect();
  expect([weakKey(), finalised()]).toEqual([0, 33]);
});

test("roots and the value of an ephemeron may hold small integers", async () => {
  const heap = await openStressed(linked);
  const integer = heap.exports.plantIntegers();
  await heap.collect();
  expect(heap.exports.readIntegers()).toEqual([integer, integer, integer]);
  heap.exports.dropKey();
  await heap.collect();
  expect(heap.exports.readIntegers()).toEqual([integer, integer, 0]);
});

test("filled, copied and trimmed slots, and wide fields, are traced", async () => {
  const heap = await openStressed(linked);
  heap.exports.slots();
  await heap.collect();
  expect(heap.exports.readSlots()).toEqual([28, 41, 7]);
});

test("collections go on while a thread spins in a safe region, and leave its objects in place", async () => {
  const heap = await openStressed(linked);
  const spinning = (await startMutator(heap)).call("spinSafely");
  await until("the thread to spin", () => heap.exports.isSpinning());
  await withTimeout(heap.collect(), "a collection");
  heap.exports.stop();
  expect(await spinning).toBe(21);
});

test.each([false, true])(
  "a reference is held while it is one of several results, or boxed in a float (debug: %s)",
  async (debug) => {
    const heap = await openStressed(
      await link(
        moduleText(
          NODE,
          `${MAKE_NODE}
    (func $two (export "two") (result i32 i32) (call $node #0 #1) (call $node #0 #20))
    (func (export "main") (param $high i64) (result i32) (local $a i32) (local $b i32) (local $box f64)
      (call $two) (local.set $a) (local.set $b)
      (call $collect)
      (local.set $box (f64.reinterpret_i64 (i64.or @high (i64.extend_i32_u (call $node #0 (i32.add (i32.load offset=4 @a) (i32.load offset=4 @b)))))))
      (call $collect)
      (i32.load offset=4 (i32.wrap_i64 (i64.reinterpret_f64 @box))))`,
        ),
        { debug },
      ),
    );
    expect(heap.exports.main(0x4000n << 48n)).toBe(21);
  },
);
