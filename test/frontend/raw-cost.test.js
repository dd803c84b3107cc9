// What raw pointers cost a program: which accesses keep a guard, and which pages stay in place.

import { expect, test } from "vitest";
import { withHeap } from "../containers/runtimes.js";
import { buildSource } from "./support.js";

/** Each line says in a comment what the explanation must list for it. */
const EXPLAINED = `
  class Box { count: i32 = 0; text: string = ""; }
  class Reader { bytes: usize = 0; boxes: usize = 0; }
  @unmanaged class Link { next: Link | null; value: u32; }
  const TABLE = memory.data(64);
  const offsets = new Array<usize>(), slots = new Array<usize>();
  let cursor: usize = 0;
  function clear(at: usize): void { store<u32>(at, 0); } // guarded
  function clearNumber(at: usize): void { store<u32>(at, 0); }
  @inline function clearInline(at: usize): void { store<u64>(at, 0); } // guarded
  export function numbers(bytes: Uint8Array, view: ArrayBufferView, list: i32[], fixed: StaticArray<f64>): void {
    store<u8>(bytes.dataStart, 1); v128.store(view.dataStart, v128.load(list.dataStart));
    clear(bytes.dataStart); clearNumber(changetype<usize>(fixed)); clearNumber(TABLE); clearNumber(heap.alloc(8));
    store<u8>(load<usize>(changetype<usize>(bytes), offsetof<ArrayBufferView>("dataStart")), 2);
  }
  export function built(size: usize): string {
    const text = __renew(__new(size, idof<string>()), 2 * size);
    memory.fill(text, 65, size); store<u64>(text, 66);
    return changetype<string>(text);
  }
  export function fields(box: Box, offset: usize): u32 {
    clear(changetype<usize>(box) + offset); clearInline(changetype<usize>(box));
    store<u8>(changetype<usize>(box), 1, 3);
    store<u8>(changetype<usize>(box), 1, 4); // guarded
    return load<u32>(changetype<usize>(box) - 4);
  }
  export function kept(bytes: Uint8Array, boxes: Box[]): void {
    const reader = new Reader(), link = new Link();
    reader.bytes = bytes.dataStart; link.next = link; offsets.push(bytes.dataStart); // pins
    reader.boxes = boxes.dataStart; // pins
    slots.push(boxes.dataStart); // pins
    store<u32>(reader.bytes, 0); link.next!.value = 1; store<u32>(offsets[0], 0);
    store<u32>(reader.boxes, 0); // guarded
    store<u32>(slots[0], 0); // guarded
  }
  export function escapes(text: string, seen: Set<usize>): usize {
    cursor = changetype<usize>(text); // pins
    cursor += 2;
    seen.add(changetype<usize>(text)); // pins
    __pin(changetype<usize>(text)); // pins
    return changetype<usize>(text) >> 4; // pins
  }
  export function inTheLibrary(boxes: Box[]): i32 {
    return memory.compare(boxes.dataStart, TABLE, 64); // guarded
  }`;

test("only what can reach a reference is guarded, and the explanation gives its line", async () => {
  const { explanation } = await buildSource(EXPLAINED, {
    debug: true,
    explain: true,
    ascArguments: ["--enable", "simd"],
  });
  const expected = EXPLAINED.split("\n").flatMap(
    (line, index) =>
      /\/\/ (\w+)$/
        .exec(line)
        ?.slice(1)
        .map((kind) => `app.ts:${index + 1}: ${kind}`) ?? [],
  );
  expect([...new Set(explanation.match(/^\S+:\d+: \w+/gm))]).toEqual(expected);
  expect(explanation).toContain(
    "app.ts:8: guarded: a store through the address taken at app.ts:22 may reach a reference\n",
  );
  expect(explanation).toContain(
    "app.ts:37: pins: the address taken at app.ts:37 is stored in a module-level variable\n",
  );
  expect(explanation).toMatch(/\nLines with guarded accesses: 6\. Lines that pin objects: 7\.\n$/);
});

test("an address in a field holds its page only while its object lives", async () => {
  const { binary } = await buildSource(
    `
    class Scanner { at: usize; constructor(public text: string) { this.at = changetype<usize>(text); } }
    const results = new Array<string>();
    let last = new Scanner("");
    export function scan(lines: i32): void {
      for (let i = 0; i < lines; i++) {
        last = new Scanner("x".repeat(500) + i.toString());
        if (i % 20 == 0) results.push(last.text.slice(500));
      }
    }
    export function isInPlace(): bool { return last.at == changetype<usize>(last.text); }
    export function startAt(index: i32): void {
      last.text = "y".repeat(40) + index.toString();
      last.at = changetype<usize>(last.text) + (index << 1);
    }
    export function distance(): i32 { return <i32>(last.at - changetype<usize>(last.text)); }`,
    { debug: true },
  );
  await withHeap({ program: binary, verify: true }, async (heap) => {
    heap.exports.scan(20_000);
    await heap.collect();
    // The results lie on some 600 pages.
    expect(heap.stats().usedBytes).toBeLessThan(32 * 65536);
    expect(heap.exports.isInPlace()).toBe(true);
    // A cursor may start before the first element, or lie past the last.
    for (const index of [-1, -8, 48]) {
      heap.exports.startAt(index);
      await heap.collect();
      expect(heap.exports.distance()).toBe(2 * index);
    }
  });
});

test("writing to the copy of a Map's entries is refused", async () => {
  const { message } = await buildSource(
    `
    function overwrite(entry: usize): void { store<i32>(entry, 1, 4); }
    export function bump(map: Map<i32, i32>): void {
      overwrite(changetype<usize>(load<ArrayBuffer>(changetype<usize>(map), offsetof<Map<i32, i32>>("entries"))));
    }`,
    { debug: true },
  ).catch((error) => error);
  expect(message).toMatch(/these entries are a copy[^]*in app\.ts\(4,/);
});
