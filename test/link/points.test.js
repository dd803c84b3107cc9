// Allocation points in each space, with collections between reserve and commit.

import { expect, test } from "vitest";
import { openHeap, startMutators } from "../collector/support/heaps.js";
import { countDown, link, moduleText, NODE, openStressed, SUM_NODES } from "./support.js";

const POINTS = { first: 0, second: 1, nonmoving: 2, manual: 3 };

const onPoint = ([name, point]) => `
  (func $${name} (param $next i32) (param $number i32) (param $bytes i32) (result i32) (local $node i32)
    (local.set $node (call $reserve #${point} @bytes #0))
    (call $store @node #0 @next) (i32.store offset=4 @node @number) (call $commit @node))
  (func (export "${name}Address") (result i32) (call $reserve #${point} #8 #0))`;

const linked = await link(
  moduleText(
    `${NODE} type 1 array; type 2 buffer; point 0 moving; point 1 moving; point 2 nonmoving; point 3 manual; thread-roots 1`,
    `
  ${SUM_NODES} ${Object.entries(POINTS).slice(0, 3).map(onPoint).join("")}

  (func (export "interleave") (result i32) (local $a i32) (local $b i32) (local $c i32) (local $block i32) (local $total i32)
    (local.set $a (call $reserve #0 #8 #0))
    (call $store @a #0 (call $second #0 #1000 #8))
    (local.set $b (call $reserve #1 #8 #0))
    (local.set $c (call $reserve #2 #8 #0))
    (local.set $block (call $reserve #3 #4 #2))
    (i32.store @block #10000)
    (call $collect)
    (i32.store offset=4 @a #1) (i32.store offset=4 @b #10) (i32.store offset=4 @c #100)
    (call $store @b #0 (call $commit @a))
    (call $store @c #0 (call $commit @b))
    (call $root_set #0 (call $commit @c))
    (call $collect)
    (local.set $total (i32.add (i32.load (call $commit @block)) (call $sum (call $root_get #0))))
    (call $manual_free @block)
    @total)

  ;; Each of 256 non-moving nodes notes its own address, and leads to moving nodes that are replaced at will.
  (func (export "start") (call $root_set #0 (call $reserve #2 #1024 #1)))
  (func (export "churn") (param $left i32) (result i32) (local $slot i32) (local $node i32) (local $faults i32)
    ${countDown(
      "left",
      `
      (local.set $slot (i32.and (i32.mul @left #148) #1020))
      (if (local.tee $node (call $load (call $root_get #0) @slot)) (then
        (local.set $faults (i32.add @faults (i32.ne (i32.load offset=8 @node) @node)))
        (local.set $faults (i32.add @faults (i32.ne (call $sum @node) (i32.mul @slot #3))))))
      (if (i32.or (i32.eqz @node) (i32.eqz (i32.rem_u @left #7))) (then
        (local.set $node (call $nonmoving #0 @slot (i32.add #12 (i32.and @left #0x70))))
        (i32.store offset=8 @node (call $integer @node))
        (call $store (call $root_get #0) @slot @node)))
      (call $store @node #0 (call $first (call $second #0 @slot #8) @slot #24))`,
    )}
    @faults)`,
  ),
);

test("reservations in every space survive collections before their commits", async () => {
  const heap = await openStressed(linked);
  expect(heap.exports.interleave()).toBe(11_111);
  expect(heap.stats().oldCycles).toBeGreaterThan(1);
});

test("each moving point bumps through a page of its own", async () => {
  const { exports } = await openHeap({ program: linked.binary }, { collect: false });
  const [first, second, firstAgain, secondAgain] = [0, 1].flatMap(() => [
    exports.firstAddress(),
    exports.secondAddress(),
  ]);
  expect([firstAgain - first, secondAgain - second]).toEqual([16, 16]);
  expect(first >>> 16).not.toBe(second >>> 16);
});

test.each([0, 1])(
  "non-moving objects stay put and keep moving ones alive, on four threads and %i collectors",
  async (collectorThreads) => {
    const heap = await openStressed(linked, { collectorThreads });
    const churnUntilCollected = ({ heap }) => {
      heap.exports.start();
      let faults = 0;
      for (let round = 0; round < 5000 && (round < 3 || heap.stats().oldCycles < 6); round++)
        faults += heap.exports.churn(10_000);
      return faults;
    };
    const threads = await startMutators(heap, 4);
    expect(await Promise.all(threads.map((thread) => thread.run(churnUntilCollected)))).toEqual([0, 0, 0, 0]);
    expect(heap.stats().oldCycles).toBeGreaterThanOrEqual(6);
    expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
  },
);

test("dead non-moving objects give their cells back", async () => {
  const heap = await openHeap({ program: linked.binary, maxBytes: 8 << 20, collectorThreads: 0 });
  for (let count = 0; count < 1_000_000; count++) heap.exports.nonmovingAddress();
  expect(heap.stats().allocatedBytes).toBeGreaterThan(8 << 20);
});

test.each([false, true])(
  "a size that misses a reference throws, however it and the type are computed (debug: %s)",
  async (debug) => {
    const heap = await openStressed(
      await link(
        moduleText(
          "type 0 fields raw ref; type 1 fields raw*40 ref; point 0 moving; point 1 nonmoving",
          `
    (func $any (export "any") (param $bytes i32) (param $type i32) (result i32) (call $alloc @bytes @type))
    (func (export "inlined") (result i32) (call $any #7 #0))
    (func (export "inline") (param $bytes i32) (result i32) (call $alloc @bytes #0))
    (func (export "moving") (param $bytes i32) (result i32) (call $reserve #0 @bytes #0))
    (func (export "nonmoving") (param $bytes i32) (result i32) (call $reserve #1 @bytes #0))`,
        ),
        { debug },
      ),
      { stress: false },
    );
    const { any, inlined, inline, moving, nonmoving } = heap.exports;
    for (const [allocate, least, type] of [
      [inline, 8, 0],
      [moving, 8, 0],
      [nonmoving, 8, 0],
      [(bytes) => any(bytes, 0), 8, 0],
      [(bytes) => any(bytes, 1), 164, 1],
    ]) {
      // This also fills the buffer, so that the next call meets the fast path.
      expect(allocate(least)).not.toBe(0);
      expect(() => allocate(least - 1)).toThrow(
        `too small: ${least - 1} bytes do not cover the references of type id ${type}`,
      );
    }
    expect(() => inlined()).toThrow(/too small: 7 bytes/);
  },
);

test("an ephemeron in any space follows a key in any space", async () => {
  const homes = ["(call $reserve #0 #20 #1)", "(call $reserve #1 #20 #1)", "(call $alloc #9000 #1)"];
  const keys = [
    "(call $reserve #0 #8 #0)",
    "(call $reserve #1 #8 #0)",
    "(call $alloc #9000 #0)",
    "(call $alloc #8 #2)",
  ];
  const pairs = homes.flatMap((home) => keys.map((key) => [home, key]));
  const heap = await openStressed(
    await link(
      moduleText(
        `${NODE} type 1 ephemeron; type 2 buffer; point 0 moving; point 1 nonmoving; thread-roots 3`,
        `
    ${pairs
      .map(
        ([home, key], index) => `(func (export "plant${index}")
      (call $root_set #0 ${home}) (call $root_set #1 ${key}) (call $root_set #2 (call $alloc #8 #0))
      (call $store (call $root_get #0) #0 (call $root_get #1))
      (call $store (call $root_get #0) #4 (call $root_get #1))
      (call $store (call $root_get #0) #12 (call $root_get #2)))`,
      )
      .join("")}
    (func (export "dropKey") (call $root_set #1 #0))
    (func (export "observe") (result i32 i32)
      (i32.eq (call $weak_get (call $root_get #0)) (call $root_get #1)) (i32.eq (call $load (call $root_get #2) #0) (call $root_get #0)))`,
      ),
    ),
  );
  for (const [index, pair] of pairs.entries()) {
    heap.exports[`plant${index}`]();
    await heap.collect();
    expect(heap.exports.observe(), `${pair} has its key and is not queued`).toEqual([1, 0]);
    heap.exports.dropKey();
    await heap.collect();
    expect(heap.exports.observe(), `${pair} is cleared and queued`).toEqual([1, 1]);
  }
});
