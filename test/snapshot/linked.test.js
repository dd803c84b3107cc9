// The names that snapshots show for modules from other compilers.

import { threadId } from "node:worker_threads";
import { expect, test } from "vitest";
import { MIB, openHeap } from "../collector/support/heaps.js";
import { link, moduleText } from "../link/support.js";
import { lower } from "../wasmgc/support.js";
import { graphOf } from "./graph.js";

/** Takes it while `hold` calls the host. */
async function graphWithin(program) {
  let during;
  const callback = () => ((during = graphOf(heap)), 0);
  const heap = await openHeap({ program, maxBytes: 16 * MIB, verify: true, imports: { host: { callback } } });
  heap.exports.hold();
  return during;
}

test("a module that imports markers may name its types and fields", async () => {
  const { binary } = await link(
    moduleText(
      "type 0 fields count:raw next:ref kids:ref*2 ref; type-name 0 struct node; type 1 fields raw; type-name 1 1",
      `(func (export "hold") (result i32) (local $node i32) (local $leaf i32)
        (local.set $leaf (call $alloc #4 #1))
        (local.set $node (call $alloc #20 #0))
        (call $store @node #4 @node) (call $store @node #12 @leaf) (call $store @node #16 @leaf)
        (i32.add (call $callback #0) (i32.load @node)))`,
    ),
  );
  const [node] = (await graphWithin(binary)).named("struct node");
  expect(node.edges.map(({ name, to }) => `${name}: ${to.name}`)).toEqual([
    "next: struct node",
    "kids[1]: Type 1",
    "+16: Type 1",
  ]);
  expect(node.retainers[0].from.name).toBe("(frame of hold)");
});

test.each([false, true])("a WasmGC module's names are those of its name section (debug: %s)", async (debug) => {
  const program = lower(
    `(import "host" "callback" (func $callback (result i32)))
    (rec (type $Shape (sub (struct (field $sides (mut i32)) (field $inner (mut (ref null $Shape))))))
    (type $"Box<Gr\\u{f6}sse, T>" (sub $Shape (struct (field $sides (mut i32)) (field $inner (mut (ref null $Shape))) (field $parts (mut (ref null $Parts))))))
    (type $Parts (array (mut (ref null $Shape)))))
    (global $kept (mut (ref null $Shape)) (ref.null none))
    (func $hold (export "hold") (result i32) (local $parts (ref null $Parts))
      (local.set $parts (array.new_default $Parts #3))
      (global.set $kept (struct.new $"Box<Gr\\u{f6}sse, T>" #4 (struct.new_default $Shape) @parts))
      (i32.add (call $callback) (i32.add (array.len @parts) (ref.is_null (global.get $kept)))))`,
    { debug },
  );
  const { root } = await graphWithin(program);
  const kept = root.at(`Thread ${threadId}`, "kept");
  expect([kept, kept.at("inner"), kept.at("parts")].map(({ name }) => name)).toEqual([
    "Box<Grösse, T>",
    "Shape",
    "Parts",
  ]);
  expect(kept.at("parts").retainers.map(({ from }) => from.name)).toContain("(frame of hold)");
});
