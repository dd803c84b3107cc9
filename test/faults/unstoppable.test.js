// The build refuses a collector or object runtime in which a thread could die within an unstoppable stretch.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import binaryen from "assemblyscript/binaryen";
import { expect, test } from "vitest";
import { buildObjectRuntime } from "../../dist/build/objects.js";
import { checkUnstoppableStretches } from "../../dist/build/unstoppable.js";
import { buildVariant, collectorSources } from "../collector/support/variants.js";
import { withCodeAtStops } from "./stops.js";

const BEGIN = "(call $begin)";
const END = "(call $end)";
const WAIT = "(memory.atomic.wait32 (local.get 0) (i32.const 0) (i64.const 0))";
const STORE = "(i32.store (local.get 0) (local.get 0))";

function moduleWith(body) {
  return binaryen.parseText(`(module
    (import "unstoppable" "begin" (func $begin))
    (import "unstoppable" "end" (func $end))
    (memory 1 1 shared)
    (table 1 funcref)
    (func $other)
    (func $claim (param i32) ${body}))`);
}

const check = (body) => checkUnstoppableStretches(moduleWith(body).emitStackIR());

test.each([
  ["stores and branches", `${BEGIN} (if (local.get 0) (then ${STORE}) (else ${STORE})) ${END} (call $other)`],
  ["another stretch", `${BEGIN} ${BEGIN} ${STORE} ${END} ${STORE} ${END}`],
  ["one round of a loop", `(loop $again ${BEGIN} ${STORE} ${END} (br_if $again (local.get 0)))`],
  ["an end for each path", `${BEGIN} (if (local.get 0) (then ${END} (return))) ${STORE} ${END}`],
  ["a gap on one path", `${BEGIN} (if (local.get 0) (then ${END} (call $other) ${BEGIN})) ${END}`],
])("a stretch may hold %s, and leaves no trace", (_name, body) => {
  const text = check(body);
  expect(text).toContain("(func $claim");
  expect(text).not.toMatch(/\$begin|\$end/);
});

test.each([
  ["holds a call (call $other)", `${BEGIN} (call $other) ${END}`],
  ["holds a call (call $other)", `${BEGIN} ${BEGIN} ${END} (call $other) ${END}`],
  ["holds a call (call $other)", `${BEGIN} (if (local.get 0) (then ${END} (return)) (else (call $other))) ${END}`],
  ["holds a call (call_indirect", `${BEGIN} (call_indirect (local.get 0)) ${END}`],
  ["holds a call (memory.grow", `${BEGIN} (drop (memory.grow (i32.const 0))) ${END}`],
  ["holds a call (memory.atomic.wait32", `${BEGIN} (drop ${WAIT}) ${END}`],
  ["holds a loop", `${BEGIN} (loop $again (br_if $again (local.get 0))) ${END}`],
  ["holds a loop", `(loop $again ${BEGIN} (br_if $again (local.get 0)) ${END})`],
  ["holds a loop", `(loop $again ${BEGIN} (block $on (br_table $on $again (local.get 0))) ${END})`],
  ["holds a return", `${BEGIN} (if (local.get 0) (then (return))) ${END}`],
  ["holds a return", `${BEGIN} ${STORE}`],
  ["is left open on one of two paths", `(block $out ${BEGIN} (br_if $out (local.get 0)) ${END})`],
  ["ends without having begun", `${STORE} ${END}`],
])("a stretch that %s is refused (%#)", (reason, body) => {
  expect(() => check(body)).toThrow(`An unstoppable stretch in claim, or in a function inlined there, ${reason}`);
});

test("the collector does not build with a call between claiming a page and noting that", async () => {
  const sources = collectorSources();
  const path = [...sources.keys()].find((name) => name.endsWith("free-pages.ts"));
  sources.set(path, sources.get(path).replace("gauge(Gauge.MappedPages).add(pages);", "$& touchForWriting(0, pages);"));
  const refusal = /stretch in assembly\/collector\/\S+, .* holds a (call|loop)/;
  await expect(buildVariant({ sources })).rejects.toThrow(refusal);
});

test("the object runtime does not build with a call between linking an entry and counting it", async () => {
  const root = fileURLToPath(new URL("../../", import.meta.url));
  const path = `${root}assembly/objects/values/table.ts`;
  const source = readFileSync(path, "utf8").replace("this.commit(size + 1, 0);", "closeReserve(); $&");
  await expect(buildObjectRuntime(root, new Map([[path, source]]))).rejects.toThrow(/assembly\/objects.* holds a call/);
});

test("the collector that ships has no markers", () => {
  const module = new WebAssembly.Module(readFileSync(new URL("../../dist/host/collector.wasm", import.meta.url)));
  expect(new Set(WebAssembly.Module.imports(module).map((entry) => entry.module))).toEqual(new Set(["env", "host"]));
});

test("the tests' deaths are placed at entries, at loops, and after all that a function does", () => {
  const original = binaryen.parseText(`(module
    (import "test" "note" (func $note (param i32) (result i32)))
    (func $inner (param i32) (if (local.get 0) (then (return))))
    (func (export "run") (param i32) (result i32)
      (loop $once (call $inner (local.get 0)))
      (if (local.get 0) (then (return (call $note (i32.const 7)))))
      (call $note (i32.const 8))))`);
  const [entry, loop, exit] = [1, 2, 3];
  const numbers = { entry, loop, return: exit };
  const noteOf = (_name, kind) => `(drop (call $note (i32.const ${numbers[kind]})))`;
  const binary = binaryen.parseText(withCodeAtStops(original.emitText(), noteOf)).emitBinary();
  const notes = [];
  const imports = { test: { note: (number) => (notes.push(number), number) } };
  const { run } = new WebAssembly.Instance(new WebAssembly.Module(binary), imports).exports;
  expect([run(1), notes.splice(0)]).toEqual([7, [entry, loop, entry, exit, 7, exit]]);
  expect([run(0), notes.splice(0)]).toEqual([8, [entry, loop, entry, exit, 8, exit]]);
});
