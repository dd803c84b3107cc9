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

const linked = await link(moduleText(`${NODE} type 1 array; type 2 buffer; point 0 moving; point 1 moving; point 2 nonmoving; point 3 manual; thread-roots 1`, `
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
    ${countDown("left", `
      (local.set $slot (i32.and (i32.mul @left #148) #1020))
      (if (local.tee $node (call $load (call $root_get #0) @slot)) (then
        (local.set $faults (i32.add @faults (i32.ne (i32.load offset=8 @node) @node)))
        (local.set $faults (i32.add @faults (i32.ne (call $sum @node) (i32.mul @slot #3))))))
      (if (i32.or (i32.eqz @node) (i32.eqz (i32.rem_u @left #7))) (then
        (local.set $node (call $nonmoving #0 @slot (i32.add #12 (i32.and @left #0x70))))
        (i32.store offset=8 @node (call $integer @node))
        (call $store (call $root_get #0) @slot @node)))
      (call $store @node #0 (call $first (call $second #0 @slot #8) @slot #24))`)}
    @faults)

  (func (export "tooShort") (drop (call $first #0 #0 (call $callback #0))))`));

test("reservations in every space survive collections before their commits", async () => {
  const heap = await openStressed(linked);
  expect(heap.exports.interleave()).toBe(11_111);
  expect(heap.stats().oldCycles).toBeGreaterThan(1);
});

test("each moving point bumps through a page of its own", async () => {
  const { exports } = await openHeap({ program: linked.binary }, { collect: false });
  const [first, second, firstAgain, secondAgain] = [0, 1].flatMap(() => [exports.firstAddress(), exports.secondAddress()]);
  expect([firstAgain - first, secondAgain - second]).toEqual([16, 16]);
  expect(first >>> 16).not.toBe(second >>> 16);
});

test.each([0, 1])("non-moving objects stay put and keep moving ones alive, on four threads and %i collectors", async (collectorThreads) => {
  const heap = await openStressed(linked, { collectorThreads });
  const churnUntilCollected = ({ heap }) => {
    heap.exports.start();
    let faults = 0;
    for (let round = 0; round < 5000 && (round < 3 || heap.stats().oldCycles < 6); round++) faults += heap.exports.churn(10_000);
    return faults;
  };
  const threads = await startMutators(heap, 4);
  expect(await Promise.all(threads.map((thread) => thread.run(churnUntilCollected)))).toEqual([0, 0, 0, 0]);
  expect(heap.stats().oldCycles).toBeGreaterThanOrEqual(6);
  expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
});

test("dead non-moving objects give their cells back", async () => {
  const heap = await openHeap({ program: linked.binary, maxBytes: 8 << 20, collectorThreads: 0 });
  for (let count = 0; count < 1_000_000; count++) heap.exports.nonmovingAddress();
  expect(heap.stats().allocatedBytes).toBeGreaterThan(8 << 20);
});

test("a computed size that is too small for the fields traps", async () => {
  const heap = await openStressed(linked, { callback: () => 4 });
  expect(() => heap.exports.tooShort()).toThrow(/unreachable/);
});
