// The porting guide is true and complete: its example runs, it lists every marker, and a module written from it works.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PUBLIC_MARKERS } from "../../dist/build/link/public-markers.js";
import { startMutators } from "../collector/support/heaps.js";
import { until } from "../collector/support/waiting.js";
import { link, openStressed } from "./support.js";

const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
const guide = read("../../docs/porting/porting.md");

test("the guide's example returns 42", async () => {
  const heap = await openStressed(await link(/```wat\n(.*?)```/s.exec(guide)[1]));
  expect(heap.exports.main()).toBe(42);
});

test("the guide gives the signature of every public marker, and of no other", () => {
  const documented = [...guide.matchAll(/`(\w+)\(([\w, ]*)\)( →)?`/g)].map(([, name, params, arrow]) => [
    name,
    { params: params.split(",").filter(Boolean).length, returns: Boolean(arrow) },
  ]);
  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(PUBLIC_MARKERS));
});

test.each([false, true])(
  "four threads intern weakly, and each entry is finalized once its holders have left (debug: %s)",
  async (debug) => {
    const heap = await openStressed(await link(read("interner.wat"), { debug }));
    const { memory, openBlocks, finalize } = heap.exports;
    const blocksAfterCollection = async () => {
      await heap.collect();
      finalize();
      return new Int32Array(memory.buffer)[openBlocks.value / 4];
    };
    const threads = await startMutators(heap, 4);
    let base = 0;
    await until(
      () => `a few old cycles, at ${JSON.stringify(heap.stats())}`,
      async () => {
        base += 3000;
        expect(await Promise.all(threads.map((thread) => thread.call("churn", base, 3000)))).toEqual([0, 0, 0, 0]);
        return heap.stats().oldCycles >= 10;
      },
    );
    expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
    expect(await blocksAfterCollection()).toBe(64);
    await Promise.all(threads.map((thread) => thread.run(({ heap }) => heap.close())));
    expect(await blocksAfterCollection()).toBe(0);
  },
);
