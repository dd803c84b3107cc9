// A store through an address that derives from no object traps, with its line, before it harms the collector.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { buildProgram } from "../../build/program.js";
import { withHeap } from "../containers/runtimes.js";
import { buildSource, programPath } from "./support.js";

const path = programPath("bare-stores");
const lines = readFileSync(path, "utf8").split("\n");
const refusalAt = (name) =>
  new RegExp(`outside every object.*bare-stores\\.ts:${lines.findIndex((line) => line.endsWith(`// ${name}`)) + 1}:`);
const BY_ADDRESS = [
  "copy",
  "vector",
  "lane",
  "added",
  "exchanged",
  "offset",
  "field",
  "reference",
  "encoded",
  "cursorLoop",
  "indexLoop",
  "viaField",
  "viaVariable",
  "viaList",
];

test("each kind of store is stopped at the collector's memory, and works in the program's", async () => {
  const { binary } = await buildProgram(path, { ascArguments: ["--exportRuntime", "--enable", "threads,simd"] });
  await withHeap({ program: binary, verify: true }, async (heap) => {
    const { exports } = heap;
    expect(() => exports.paint(640, 480)).toThrow(refusalAt("paint"));
    expect(() => exports.indexLoop(0xfff0)).toThrow(refusalAt("indexLoop"));
    expect(exports.fixed).toThrow(refusalAt("fixed"));
    for (const address of [0x10000, 0x30010, 0x100000]) {
      for (const name of [...BY_ADDRESS, "fill", "mixed"])
        expect(() => exports[name](address), name).toThrow(refusalAt(name));
    }

    exports.paint(128, 128);
    exports.fill(0xffff);
    const buffer = +exports.__pin(exports.__new(200_000, 1));
    const text = +exports.__pin(exports.__new(256, 2));
    for (const address of [
      1024,
      text,
      exports.scratch(),
      exports.allocate(256),
      exports.allocate(300_000) + 290_000,
      buffer + 190_000,
    ]) {
      for (const name of BY_ADDRESS.filter((each) => each !== "offset" || address > 70_000)) exports[name](address);
      expect(exports.cursorLoop(address)).toBe(address + 64);
      expect(exports.peek(address)).toBe(1);
    }
    await heap.collect();
    expect(exports.label(1)).toBe("frame 1");
  });
});

test("an address that derives from an object or allocation is not checked", async () => {
  const { binary } = await buildSource(
    `
    @unmanaged class Link { next: Link | null; count: i32; }
    class Writer { start: usize = 0; at: usize = 0; }
    @shared const COMMON = memory.data(64);
    const writer = new Writer();
    let cursor: usize = 0;
    function aligned(n: usize): usize { return (n + 7) & ~7; }
    function put<T>(at: usize, index: i32, value: T): void { store<T>(at + index * sizeof<T>(), value); }
    function into(target: usize): void { store<u8>(target ? target : heap.alloc(4), 1); }
    export function run(n: i32, bytes: Uint8Array, text: string): void {
      put<u8>(bytes.dataStart + n, n, 1);
      put<u8>(changetype<usize>(text), n, 1);
      put<i32>(aligned(heap.alloc(aligned(n))), n, 1);
      put<i32>(memory.data(64), n, 1);
      put<f64>(COMMON + 8, n, 1);
      into(0);
      into(changetype<usize>(new ArrayBuffer(n)));
      writer.at = writer.start = cursor = __new(n, idof<ArrayBuffer>());
      while (writer.at - writer.start < <usize>n) store<u8>(writer.at++, 1);
      memory.fill(cursor + (writer.at - writer.start) - n, 0, n);
      const starts: usize[] = [];
      starts.push(bytes.dataStart);
      v128.store(starts[0], i32x4.splat(n));
      const link = new Link();
      link.next = new Link();
      link.next!.count = n;
      store<i32>(8, n);
    }`,
    { debug: true, ascArguments: ["--enable", "simd"] },
  );
  expect(WebAssembly.Module.imports(new WebAssembly.Module(binary)).map(({ name }) => name)).not.toContain(
    "is_allocated",
  );
});
