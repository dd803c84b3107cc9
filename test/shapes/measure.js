// Prints the figures on shape changes in docs/using/performance.md: the best of several runs, in nanoseconds an
// operation.

import { createHeap } from "../../dist/host/internal.js";
import { TYPES, program } from "./support.js";

const RUNS = 15;
const FLIPS = 200_000;
const heap = await createHeap({ program, collectorThreads: 0, imports: { host: { callback: () => 0 } } });
const { exports } = heap;

function bestOf(operations, prepare, work) {
  let best = Infinity;
  for (let run = 0; run < RUNS; run++) {
    prepare();
    const start = performance.now();
    work();
    best = Math.min(best, performance.now() - start);
  }
  return Math.round((best * 1e6) / operations);
}

const WAYS = ["emptyByShift", "emptyByTrimOfOne", "emptyByTrimOfFour", "emptyByHeadIndex"];
const rowFor = (length) => WAYS.map((way) => [way, bestOf(length, () => exports.fillQueue(length), exports[way])]);
// The first row only warms the code up.
console.table([2000, 200, 2000, 10_000].map((length) => ({ length, ...Object.fromEntries(rowFor(length)) })).slice(1));
console.log(
  "reshape:",
  bestOf(FLIPS, exports.release, () => exports.flipShape(TYPES.record, FLIPS)),
);
await heap.close();
