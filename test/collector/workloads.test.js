// The benchmark programs give the right results: at full size, and on a stressed heap with any mix of threads.

import { beforeAll, describe, expect, test } from "vitest";
import { workloadNamed } from "../../dist/bench/catalog.js";
import { countersOf } from "../../dist/host/internal.js";
import { MIB, openHeap, startMutators } from "./support/heaps.js";
import { buildForEbb, buildForStock } from "./support/programs.js";
import { until } from "./support/waiting.js";

const SMALL = {
  trees: { size: 4096, steps: 600 },
  ring: { size: 300, steps: 3000 },
  cache: { size: 500, steps: 8000 },
  index: { size: 4000, steps: 5000 },
  phases: { size: 65_536, steps: 8000 },
};
const THREAD_MIXES = [1, 2, 4].flatMap((mutators) =>
  [0, 1, 2].map((collectorThreads) => ({ mutators, collectorThreads })),
);

/** Runs steps `from` to `to`, and gives the checksum of their results and that of `finish`. */
function runSteps({ heap: { exports } }, size, from, to) {
  if (from === 0) exports.setup(size);
  let sum = 0;
  for (let index = from; index < to; index++) sum = (sum * 31 + exports.step(index)) | 0;
  return (sum * 31 + exports.finish()) | 0;
}

function abort(_message, _file, line) {
  throw new Error(`The stock build aborted at line ${line}`);
}

describe.each(Object.keys(SMALL))("%s", (name) => {
  const entry = `bench/workloads/${name}.ts`;
  let program, stockProgram;
  beforeAll(async () => {
    program = await WebAssembly.compile(await buildForEbb(entry));
    stockProgram = await WebAssembly.compile(await buildForStock(entry));
  });

  test("gives its checksum at full size", async () => {
    const { size, steps, checksum } = workloadNamed(name);
    const heap = await openHeap({ program });
    expect(runSteps({ heap }, size, 0, steps)).toBe(checksum);
    expect(heap.stats().youngCycles).toBeGreaterThan(0);
  });

  test.each(THREAD_MIXES)(
    "gives the stock results on $mutators mutators and $collectorThreads collector threads",
    async ({ mutators, collectorThreads }) => {
      const { size, steps } = SMALL[name];
      const stock = await WebAssembly.instantiate(stockProgram, { env: { abort } });
      const heap = await openHeap({ program, collectorThreads, stress: true, verify: true, maxBytes: 256 * MIB });
      const threads = await startMutators(heap, mutators);
      await until("the collector threads to start", () => countersOf(heap).runningCollectors === collectorThreads);
      // How many cycles a run of steps sees depends on the scheduler, so runs go on until there have been enough.
      let done = 0;
      await until("three old cycles", async () => {
        const range = [size, done, (done += steps)];
        const results = await Promise.all(threads.map((thread) => thread.run(runSteps, ...range)));
        expect(results).toEqual(Array(mutators).fill(runSteps({ heap: stock }, ...range)));
        return heap.stats().oldCycles >= 3 && heap.stats().relocatedBytes > 0;
      });
    },
  );
});
