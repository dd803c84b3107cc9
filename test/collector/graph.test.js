// Several threads mutate one graph on a stressed heap, and compare it with a model.

import { describe, expect, test } from "vitest";
import { countersOf } from "../../dist/host/internal.js";
import { MIB, openHeap, startMutators } from "./support/heaps.js";
import { buildForEbb } from "./support/programs.js";
import { chooseSeed, randomFrom } from "./support/seed.js";
import { buggyCollectors, checkedCollector } from "./support/variants.js";
import { until } from "./support/waiting.js";

const program = await buildForEbb("test/collector/programs/graph/index.ts");
const COLLECTORS = { shipped: undefined, checked: await checkedCollector() };
const withBug = await buggyCollectors();
const seed = chooseSeed("Random graph");

const MUTATORS = 3;
const OPERATIONS_PER_ROUND = 10_000;
const LEAST_ROUNDS = 16;
const LEAST_OLD_CYCLES = 10;
const RARE_PATHS = [
  "mutatorCopies",
  "pinnedPages",
  "reusedTags",
  "slidPages",
  "youngCyclesInOldMark",
  "workListOverflows",
  "stolenPackets",
];

function napOnCallback(thread) {
  const never = new Int32Array(new SharedArrayBuffer(4));
  thread.callback = () => void Atomics.wait(never, 0, 0, 0.05);
}

/** `playRound` lets threads mutate at once, then audits the graph and gives its size. */
async function openGraph(options, collector, cores) {
  const heap = await openHeap({ program, stress: true, maxBytes: 128 * MIB, ...options }, { collector, cores });
  heap.exports.plantAnchors();
  const mutators = await startMutators(heap, MUTATORS);
  await Promise.all(mutators.map((mutator) => mutator.run(napOnCallback)));
  const random = randomFrom(seed);
  async function playRound() {
    // A lone thread answers handshakes at once, which lets young cycles overtake an old mark.
    const players = random(4) ? mutators : [mutators[random(MUTATORS)]];
    await Promise.all(players.map((mutator) => mutator.call("mutate", random(2 ** 31), OPERATIONS_PER_ROUND)));
    return mutators[random(MUTATORS)].call("audit");
  }
  return { heap, playRound };
}

describe.each([
  ["shipped", false],
  ["shipped", true],
  ["checked", false],
])(`seed ${seed}, the %s collector, verify %s`, (build, verify) => {
  test.each([0, 1, 2])(
    "the graph matches its model on every rare path, with %i collector threads",
    async (collectorThreads) => {
      const { heap, playRound } = await openGraph({ verify, collectorThreads }, COLLECTORS[build]);
      const unreached = () => RARE_PATHS.filter((path) => !(countersOf(heap)[path] > 0));
      const sizes = [];
      await until(
        () => `${LEAST_OLD_CYCLES} old cycles and the paths [${unreached()}]`,
        async () =>
          sizes.push(await playRound()) >= LEAST_ROUNDS &&
          heap.stats().oldCycles >= LEAST_OLD_CYCLES &&
          unreached().length === 0,
      );
      expect(Math.max(...sizes), "nodes in the graph").toBeGreaterThan(1000);
    },
  );
});

test(`seed ${seed}: the graph matches its model with 8 collector threads, and page caches for 64 cores`, async () => {
  const { heap, playRound } = await openGraph({ verify: true, collectorThreads: 8 }, COLLECTORS.checked, 64);
  await until("the collector threads to start", () => countersOf(heap).runningCollectors === 8);
  const { oldCycles } = heap.stats();
  const sizes = [];
  await until("old cycles", async () => sizes.push(await playRound()) >= 3 && heap.stats().oldCycles > oldCycles + 2);
  expect(Math.max(...sizes), "nodes in the graph").toBeGreaterThan(100);
});

describe.each([
  "fresh-tag: no load barrier",
  "barrier-first: no deletion barrier",
  "born-live: no insertion barrier",
  "remembered: no barrier",
])(`seed ${seed}, %s`, (fault) => {
  function playUntilFailure(options) {
    // The fault may show as early as the first few nodes.
    const play = async () => {
      const { playRound } = await openGraph(options, withBug(fault));
      await until("the fault to show", () => playRound().then(() => false));
    };
    return play().catch((error) => error.message);
  }

  // A dangling reference may also stop the program or the collector before the model is consulted.
  const DAMAGE =
    /model: |leads to no object|out of bounds|out of range|unreachable|unaligned|null function|Unexpected 'null'|by zero|Invalid length/;

  test("fails with no verifier", async () => {
    // With no collector thread, whatever the damage makes spin is a thread that the test can end.
    expect(await playUntilFailure({ collectorThreads: 0 })).toMatch(DAMAGE);
  });

  test("fails with the verifier", async () => {
    const finding = fault.startsWith("fresh-tag")
      ? new RegExp(`Verification failed|${DAMAGE.source}`)
      : /Verification failed.*not (marked|remembered)/;
    expect(await playUntilFailure({ collectorThreads: 1, verify: true })).toMatch(finding);
  });
});
