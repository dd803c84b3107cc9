// A tail call leaves no caller to hold its arguments, and must use up neither the stack nor the frames.

import { describe, expect, test } from "vitest";
import { startMutator } from "../collector/support/heaps.js";
import { until, withTimeout } from "../collector/support/waiting.js";
import { link, MAKE_NODE, moduleText, NODE, openStressed, SUM_NODES } from "./support.js";

const PROGRAM = moduleText(
  NODE,
  `${MAKE_NODE} ${SUM_NODES}
  (table funcref (elem $ping $pong))
  (func $ping (param $list i32) (param $left i32) (param $collects i32) (result i32)
    (if (i32.eqz @left) (then (return_call $sum @list)))
    (if @collects (then (call $collect)))
    (return_call $pong (call $node (call $load @list #0) (i32.add (i32.load offset=4 @list) #1)) (i32.sub @left #1) @collects))
  (func $pong (param $list i32) (param $left i32) (param $collects i32) (result i32)
    (return_call_indirect (param i32 i32 i32) (result i32) @list @left @collects (i32.lt_s @left #0)))
  (func (export "bounce") (param $turns i32) (param $collects i32) (result i32)
    (return_call $ping (call $node (call $node #0 #1000) #0) @turns @collects))

  (func $spin (param $node i32) (result i32)
    (if (i32.atomic.load #0x40000) (then (return (i32.load offset=4 @node))))
    (i32.atomic.store #0x40004 #1)
    (return_call $spin @node))
  (func (export "spin") (result i32) (return_call $spin (call $node #0 #77)))
  (func (export "isSpinning") (result i32) (i32.atomic.load #0x40004))
  (func (export "stop") (i32.atomic.store #0x40000 #1))

  (func $second (param $node i32) (result i32) (return_call $load @node #0))
  (func (export "throughMarker") (result i32) (i32.load offset=4 (call $second (call $node (call $node #0 #5) #6))))`,
);

describe.each([{ debug: false }, { debug: true }])("with debug: $debug", async (options) => {
  const linked = await link(PROGRAM, options);

  test("the callee keeps its arguments alive and in place", async () => {
    const heap = await openStressed(linked);
    expect(heap.exports.bounce(6, 1)).toBe(1006);
    expect(heap.exports.throughMarker()).toBe(5);
  });

  test("a million calls need no stack", async () => {
    const heap = await openStressed(linked);
    expect(heap.exports.bounce(500_000, 0)).toBe(501_000);
  });

  test("a cycle of calls that never allocates still answers the collector", async () => {
    const heap = await openStressed(linked);
    const spinning = (await startMutator(heap)).call("spin");
    await until("the thread to spin", () => heap.exports.isSpinning());
    await withTimeout(heap.collect(), "a collection");
    heap.exports.stop();
    expect(await spinning).toBe(77);
  });
});

test.each([
  [
    "an interior pointer as an argument",
    "(func $g (param $p i32) (result i32) (call $collect) (i32.load @p))",
    "(return_call $g (i32.add (call $node #0 #0) #4))",
    /f: makes a tail call to g, whose parameter 0/,
  ],
  [
    "an interior pointer as the result",
    "(func $g (result i32) (i32.add (call $node #0 #0) #4))",
    "(return_call $g)",
    /f: makes a tail call, and its result/,
  ],
])("%s is refused", async (_name, callee, body, message) => {
  const text = moduleText(
    NODE,
    `${MAKE_NODE} ${callee} (func $f (result i32) ${body}) (func (export "main") (result i32) (i32.load (call $f)))`,
  );
  await expect(link(text, { debug: true })).rejects.toThrow(message);
});
