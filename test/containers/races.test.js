// Threads that race on containers may get wrong answers and traps, but the heap must stay sound.

import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { SEED } from "./random.js";
import { buildForEbb, withHeap } from "./runtimes.js";

const RACERS = 3;
const STEPS = 10_000;
const CONTAINER_ERROR = /unreachable|out of bounds|Array is empty|Key does not exist|Invalid length|Index out of range/;

test(`unsynchronised races leave every object intact, with SEED=${SEED}`, async () => {
  const program = await buildForEbb("races");
  await withHeap({ program, stress: true, verify: true }, async (heap) => {
    const shared = {
      token: heap.token,
      address: heap.exports.share(),
      arrivals: new Int32Array(new SharedArrayBuffer(4)),
      racers: RACERS,
      steps: STEPS,
    };
    const reports = await Promise.all(
      Array.from({ length: RACERS }, async (_, racer) => {
        const worker = new Worker(new URL("racer.js", import.meta.url), {
          workerData: { ...shared, seed: SEED + racer },
        });
        return (await once(worker, "message"))[0];
      }),
    );
    await heap.collect();

    for (const { damaged, intact, errors } of reports) {
      expect(damaged).toBe(0);
      expect(intact).toBeGreaterThan(0);
      expect(errors.filter((message) => !CONTAINER_ERROR.test(message))).toEqual([]);
    }
  });
});
