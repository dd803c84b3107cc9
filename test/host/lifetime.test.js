// How a heap and its threads end: closing, dying, and letting the process exit.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { Condition, Heap, Mutex } from "../../dist/host/index.js";
import { CELL_BYTES, openHeap, startMutator } from "../collector/support/heaps.js";
import { buildExercises } from "../collector/support/programs.js";
import { PATIENCE_MS, until, withTimeout } from "../collector/support/waiting.js";

const program = await buildExercises();
const KEPT = 50_000;

test.each([0, 2])(
  "after its creator closes it, a heap with %i collector threads refuses every thread",
  async (collectorThreads) => {
    const heap = await openHeap({ program, collectorThreads });
    const { keep } = heap.exports;
    const thread = await startMutator(heap);
    await withTimeout(heap.close(), "the heap to close");
    expect(() => keep(1)).toThrow("closed");
    await expect(heap.collect()).rejects.toThrow("closed");
    await expect(thread.call("keep", 1)).rejects.toThrow("closed");
    await expect(thread.run(({ heap }) => heap.collect())).rejects.toThrow("closed");
    await expect(Heap.attach(heap.token, { imports: { host: { callback: () => 0 } } })).rejects.toThrow("closed");
    await expect(thread.run(({ heap }) => heap.close())).resolves.toBeUndefined();
    await expect(heap.close()).resolves.toBeUndefined();
  },
);

test("an attached thread that closes loses its roots and its access, and the others go on", async () => {
  const heap = await openHeap({ program, verify: true });
  const thread = await startMutator(heap);
  await thread.call("keep", KEPT);
  heap.exports.keep(10);
  await thread.run(({ heap }) => heap.close().then(() => heap.close()));
  await expect(thread.call("keptCount")).rejects.toThrow("closed");
  await expect(thread.run(({ heap }) => heap.collect())).rejects.toThrow("closed");
  await heap.collect();
  expect(heap.stats().liveBytes).toBeLessThan(100 * CELL_BYTES);
  expect(heap.exports.keptCount()).toBe(10);
});

test("closing from an import lets the call finish first", async () => {
  let closing;
  const heap = await openHeap({ program, callback: () => ((closing = heap.close()), 0) });
  expect(heap.exports.holdDuringCallback(100)).toBe(100);
  await withTimeout(closing, "the heap to close");
  expect(() => heap.exports.keep(1)).toThrow("closed");
});

test.each([0, 1])(
  "watch releases the roots of an idle worker that is terminated, with %i collector threads",
  async (collectorThreads) => {
    const heap = await openHeap({ program, collectorThreads, verify: true });
    const [doomed, spared] = [await startMutator(heap), await startMutator(heap)];
    for (const thread of [doomed, spared]) {
      heap.watch(thread.worker);
      await thread.call("keep", KEPT);
    }
    const liveLists = () => heap.collect().then(() => Math.round(heap.stats().liveBytes / (KEPT * CELL_BYTES)));
    expect(await liveLists()).toBe(2);
    await withTimeout(doomed.worker.terminate(), "the worker to end");
    expect(await liveLists()).toBe(1);
    expect(await spared.call("keptCount")).toBe(KEPT);
  },
);

test("watch releases a worker that is terminated in an endless loop", async () => {
  const heap = await openHeap({ program, verify: true });
  const { worker } = await startMutator(heap);
  heap.watch(worker);
  // No reply will come, so this does not use `call`.
  worker.postMessage({ source: String(({ heap }, length) => heap.exports.holdWhileSpinning(length)), args: [1000] });
  await until("the loop to start", () => heap.exports.arrivalCount() === 1);
  await withTimeout(worker.terminate(), "the worker to end");
  await withTimeout(heap.collect(), "a collection");
  expect(heap.stats().liveBytes).toBeLessThan(100 * CELL_BYTES);
});

test("watch refuses what is not a running worker", async () => {
  const heap = await openHeap();
  const { worker } = await startMutator(heap);
  await withTimeout(worker.terminate(), "the worker to end");
  expect(() => heap.watch({})).toThrow("needs a Worker");
  expect(() => heap.watch(worker)).toThrow("already ended");
});

test.each([
  ["is never used", ""],
  ["has collected", "await heap.collect();"],
  ["is closed", "await heap.close();"],
])("a heap that %s lets the process exit", async (_state, statement) => {
  const script = `
    import { Condition, Heap, Mutex } from ${JSON.stringify(new URL("../../dist/host/index.js", import.meta.url).href)};
    const heap = await Heap.create({ collectorThreads: 2 });
    await new Promise((resume) => setTimeout(resume, 200));
    ${statement}
    console.log("reached the end");`;
  const output = await promisify(execFile)(process.execPath, ["--input-type=module", "--eval", script], {
    timeout: PATIENCE_MS,
  });
  expect(output).toEqual({ stdout: "reached the end\n", stderr: "" });
});

test("a test's fake timers neither get nor hold the heap's", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const heap = await openHeap({ program, collectorThreads: 0 });
  heap.root.mutex = new Mutex(heap);
  heap.root.changed = new Condition(heap);
  const { mutex, changed } = heap.root;
  await mutex.lockAsync();
  const waiting = changed.waitAsync(mutex, 20);
  expect(vi.getTimerCount()).toBe(0);
  expect(await waiting).toBe(false);
});
