// The source place of a trap, from the line table.

import { expect, onTestFinished, test } from "vitest";
import { Heap } from "../../dist/host/index.js";
import { trapPlace } from "../../host/core/trap-place.js";
import { buildSource } from "./support.js";

const SOURCE = `class Pair { constructor(public left: i32, public next: Pair | null) {} }
let pair: Pair | null = null;
export function divide(by: i32): i32 {
  pair = new Pair(by, pair);
  return 100 / pair!.left;
}
export function giveUp(): void {
  pair = new Pair(0, pair);
  unreachable();
}
export function inLibrary(address: usize): string {
  return String.UTF16.decodeUnsafe(address, 64);
}`;

function thrownBy(call) {
  try {
    call();
  } catch (error) {
    return error.cause ?? error;
  }
  return expect.unreachable();
}

test.each([{ debug: false }, { debug: true }])("a trap gives its line with %o", async (options) => {
  const program = new WebAssembly.Module((await buildSource(SOURCE, options)).binary);
  const heap = await Heap.create({ program, collectorThreads: 0 });
  onTestFinished(() => heap.close());
  const placeOf = (call) => trapPlace(program, thrownBy(call));

  expect(placeOf(() => heap.exports.divide(0))).toBe("app.ts:5");
  expect(placeOf(() => heap.exports.giveUp())).toBe("app.ts:9");
  expect(placeOf(() => heap.exports.inLibrary(-16))).toMatch(/^~lib\/string\.ts:\d+, (called from|near) app\.ts:12$/);

  const trap = thrownBy(() => heap.exports.divide(0));
  const collectorFrames = [0x100, 0x200, 0x300].map(
    (at) => `    at ebb-collector.step (wasm://wasm/ebb-collector-00aa:wasm-function[1]:0x${at.toString(16)})`,
  );
  expect(trapPlace(program, { stack: [...collectorFrames, trap.stack].join("\n") })).toBe("app.ts:5");
  expect(trapPlace(program, new Error("from JavaScript"))).toBeUndefined();
});
