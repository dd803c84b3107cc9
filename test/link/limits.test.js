// Each limit in docs/porting/porting.md can be reached, and going past it gives a clear error.

import { expect, test } from "vitest";
import { assemble } from "../../dist/examples/scheme/assemble.js";
import { expectFailure, expectSuccess, scratch } from "../cli/ebb.js";
import { link, MAKE_NODE, moduleText, NODE, openStressed } from "./support.js";

const { ebb, write } = scratch();
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join(" ");
const linkDeclarations = (text) => link(moduleText(text, "", "(memory 9)"), { debug: true });

test.each([
  ["type ids", 65_535, (id) => `type ${id} array`, /the id must be a whole number from 0 to 65535/],
  ["fields", 16_384, (count) => `type 0 fields ref raw*${count - 1}`, /at most 16384 words/],
  ["reshapable fields", 32, (count) => `type 0 fields ref*${count} reshapable`, /at most 32 words/],
  ["words of an ephemeron", 32, (count) => `type 0 ephemeron ref*${count - 5}`, /at most 32 words/],
  [
    "fields of all types",
    64,
    (count) => times(count, (id) => `type ${id} fields raw*16384;`),
    /"type 64 .* at most 1048576 fields/,
  ],
  [
    "moving points",
    8,
    (count) => times(count, (id) => `point ${id} moving;`),
    /"point 8 moving": there can be at most 8/,
  ],
  [
    "shared roots",
    65_536,
    (count) => `shared-roots 0x40000 1; shared-roots 0x40004 ${count - 1}`,
    /at most 65536 shared roots/,
  ],
  ["thread roots", 65_536, (count) => `thread-roots ${count}`, /from 0 to 65536/],
  ["thread data", 64 << 20, (bytes) => `thread-data ${bytes}`, /from 0 to 67108864/],
])("%s", async (_name, most, declare, message) => {
  await linkDeclarations(declare(most));
  await expect(linkDeclarations(declare(most + 1))).rejects.toThrow(message);
});

test("the last type, field, point and roots work", async () => {
  const declarations = `${NODE} type 65535 fields raw*16383 ref; shared-roots 0x40000 65536; thread-roots 65536; ${times(8, (id) => `point ${id} moving;`)}`;
  const heap = await openStressed(
    await link(
      moduleText(
        declarations,
        `${MAKE_NODE}
    (func (export "plant") (local $wide i32)
      (call $store (local.tee $wide (call $alloc #65536 #65535)) #65532 (call $node #0 #1))
      (call $store #0x7fffc #0 @wide)
      (call $root_set #65535 (call $commit (call $reserve #7 #8 #0)))
      (i32.store offset=4 (call $root_get #65535) #2))
    (func (export "read") (result i32 i32)
      (i32.load offset=4 (call $load (call $load #0x7fffc #0) #65532)) (i32.load offset=4 (call $root_get #65535)))`,
        "(memory 8)",
      ),
    ),
  );
  heap.exports.plant();
  await heap.collect();
  expect(heap.exports.read()).toEqual([1, 2]);
});

test("references live at once", async () => {
  const holding = (count) =>
    link(
      moduleText(
        NODE,
        `(func $wide (export "main") ${times(count, (i) => `(local $r${i} i32)`)}
    ${times(count, (i) => `(local.set $r${i} (call $load #0x40000 #0))`)} (call $collect) ${times(count, (i) => `(call $keep @r${i})`)})`,
      ),
      { debug: true },
    );
  await holding(512);
  await expect(holding(513)).rejects.toThrow(/wide: has 513 references live at once, and the limit is 512/);
});

test("nesting, which takes the command's deep stack", async () => {
  const linkNested = async (depth) => {
    write(
      "deep.wasm",
      await assemble(
        `(module (memory 5) (func $deep (export "main") (param i32) (result i32) local.get 0 ${"i32.load ".repeat(depth)}))`,
      ),
    );
    return ebb("link", "deep.wasm", "--debug");
  };
  expectSuccess(await linkNested(10_000));
  expectFailure(
    await linkNested(10_001),
    /^error: deep.wasm: function deep: nests blocks and operands more than 10000 deep/,
  );
});

test("at run time, a huge object or a deep recursion throws, and the heap goes on", async () => {
  const holdingTwenty = `(if @left (then ${times(20, () => "(call $node #0 #0)")} (call $descend (i32.sub @left #1)) ${times(20, () => "(call $keep)")}))`;
  const { exports } = await openStressed(
    await link(
      moduleText(
        NODE,
        `${MAKE_NODE}
    (func (export "allocate") (param $bytes i32) (drop (call $alloc @bytes #0)))
    (func $descend (export "descend") (param $left i32) ${holdingTwenty})`,
      ),
      { debug: true },
    ),
    { maxBytes: 32 << 20, stress: false },
  );
  expect(() => exports.allocate(1 << 30)).toThrow(/Allocation too large/);
  expect(() => exports.descend(620)).toThrow(/too deep for this thread's root frames/);
  exports.descend(610);
});
