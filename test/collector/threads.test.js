// No thread holds up the others, whether it spins, sleeps, arrives, leaves or grows the memory.

import { describe, expect, test } from "vitest";
import { CELL_BYTES, KIB, MIB, openHeap, startMutator, startMutators } from "./support/heaps.js";
import { buildExercises } from "./support/programs.js";
import { until } from "./support/waiting.js";

const program = await buildExercises();
const HELD = 5000;

function sleepInImport(thread, length) {
  const { exports } = thread.heap;
  thread.callback = () => {
    exports.arrive();
    Atomics.wait(new Int32Array(exports.memory.buffer, exports.gateAddress(), 1), 0, 0, 120_000);
    return 0;
  };
  return exports.holdDuringCallback(length);
}

function spinInImport(thread, length) {
  const { exports } = thread.heap;
  const gate = new Int32Array(exports.memory.buffer, exports.gateAddress(), 1);
  thread.callback = () => {
    exports.arrive();
    while (!Atomics.load(gate, 0));
    return 0;
  };
  return exports.holdDuringCallback(length);
}

async function idleInEventLoop({ heap: { exports } }, length) {
  const gate = new Int32Array(exports.memory.buffer, exports.gateAddress(), 1);
  exports.keep(length);
  exports.arrive();
  await Atomics.waitAsync(gate, 0, 0, 120_000).value;
  return exports.keptCount();
}

const BYSTANDERS = {
  "in an endless loop that allocates nothing": ({ heap }, length) => heap.exports.holdWhileSpinning(length),
  "in Wasm's atomic.wait": ({ heap }, length) => heap.exports.holdWhileWaiting(length),
  "in Atomics.wait under an import": sleepInImport,
  "busy in JavaScript under an import": spinInImport,
  "idle in its event loop": idleInEventLoop,
};

describe.each([0, 1])("with %i collector threads", (collectorThreads) => {
  test.each(Object.keys(BYSTANDERS))("a thread %s holds nobody up, and keeps its objects", async (state) => {
    const heap = await openHeap({ program, collectorThreads, verify: true, maxBytes: 16 * MIB });
    const [bystander, worker] = await startMutators(heap, 2);
    const held = bystander.run(BYSTANDERS[state], HELD);
    await until("the bystander to settle", () => heap.exports.arrivalCount() === 1);
    try {
      // Three times the cap cannot be allocated unless cycles finish.
      await worker.call("churn", (48 * MIB) / CELL_BYTES);
      await worker.call("collect");
    } finally {
      heap.exports.openGate();
    }
    expect(await held).toBe(HELD);
    expect(heap.stats().oldCycles).toBeGreaterThan(0);
  });

  test("threads attach and leave during cycles, and leave nothing behind", async () => {
    const heap = await openHeap({ program, collectorThreads, stress: true, verify: true, maxBytes: 32 * MIB });
    heap.exports.keep(HELD);
    const threads = await startMutators(heap, 3);
    const visit = async (thread, visits) => {
      const counts = [];
      while (counts.length < visits) {
        await thread.heap.close();
        await thread.attach();
        thread.heap.exports.keep(500);
        thread.heap.exports.churn(3000);
        counts.push(thread.heap.exports.keptCount());
      }
      return counts;
    };
    // More visits in all than a heap has thread records.
    await until("twenty cycles", async () => {
      expect(await Promise.all(threads.map((thread) => thread.run(visit, 100)))).toEqual(
        Array(3).fill(Array(100).fill(500)),
      );
      return heap.stats().youngCycles >= 20;
    });
    await Promise.all(threads.map((thread) => thread.run(({ heap }) => heap.close())));
    await heap.collect();
    expect(heap.exports.keptCount()).toBe(HELD);
    expect(heap.stats().liveBytes).toBeLessThan((HELD + 500) * CELL_BYTES);
  });

  test("the memory grows while several threads fill and copy in the new pages", async () => {
    const [buffers, bytes] = [200, 256 * KIB];
    const heap = await openHeap({ program, collectorThreads });
    const threads = await startMutators(heap, 3);
    const sizeBefore = heap.exports.memory.buffer.byteLength;
    const grow = ({ heap: { exports } }, buffers, bytes) => {
      for (let count = 0; count < buffers; count++) exports.keepBufferInBulk(bytes);
      return exports.checkSized();
    };
    expect(await Promise.all(threads.map((thread) => thread.run(grow, buffers, bytes)))).toEqual(
      Array(3).fill(buffers * bytes),
    );
    // This thread has slept through all the growth.
    heap.exports.keepBufferInBulk(bytes);
    expect(heap.exports.checkSized()).toBe(bytes);
    expect(heap.exports.memory.buffer.byteLength - sizeBefore).toBeGreaterThan(100 * MIB);
  });
});

test("a heap that closes stops a thread that is in an endless loop", async () => {
  const heap = await openHeap({ program });
  const spinner = await startMutator(heap);
  const outcome = spinner.call("holdWhileSpinning", 1).catch((error) => error.message);
  await until("the loop to start", () => heap.exports.arrivalCount() === 1);
  await heap.close();
  expect(await outcome).toMatch(/closed/);
});
