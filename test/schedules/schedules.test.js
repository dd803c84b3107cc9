// The compiled collector and a compiled program, interleaved access by access. See docs/internals/checking.md.
// One file, because each would build the instrumented modules for itself.

import { describe, expect, test } from "vitest";
import { Gauge } from "../../dist/assembly/layout/gauges.js";
import { chooseSeed } from "../collector/support/seed.js";
import { returnDuringService } from "./races/plain-status.js";
import { BUGS, numberOfBug } from "./support/bugs.js";
import { buildWorld } from "./support/build.js";
import { BURIALS } from "./support/burials.js";
import { RACES } from "./support/races.js";
import { describeRun, explore, firstFailure, replay } from "./support/run.js";
import { shrink } from "./support/shrink.js";
import { Stage } from "./support/stage.js";

const SCHEDULES = process.env.EBB_LONG ? 2000 : 1000;
/** The rarest of the bugs that are left to random schedules shows in about one in 130. */
const MOST_SEEDS = 4000;
const RARE_PATHS = [
  "OldCycles",
  "YoungCyclesInOldMark",
  "YoungCyclesInOldSweep",
  "YoungCyclesInOldEvacuation",
  "OldRounds",
  "PinnedPages",
  "SlidPages",
  "MutatorCopies",
  "ReusedTags",
  "WorkListOverflows",
  "StolenPackets",
  "GapSpells",
  "SqueezedPages",
  "EmptiedBlocks",
];
/**
 * What the verifier, the program's own checks or the engine say of a damaged heap, as opposed to a fault in the test.
 */
const DAMAGE =
  /^Verification failed|^The program found|^A (store|live key|wake-up) is lost|^A debt is not paid|^A (held object has moved|cell is handed out twice|live cell is freed)|^An address is given the wrong|^memory access out of bounds/;

const shipped = await buildWorld();
const planted = await buildWorld({ withBugs: true });

describe("the collector as it ships", () => {
  test(`loses nothing in ${SCHEDULES} schedules, or as many as take every rare path`, { timeout: 400_000 }, () => {
    const first = chooseSeed("schedules");
    const untaken = new Set(RARE_PATHS);
    let [deaths, interruptions] = [0, 0];
    for (let seed = first; seed < first + (untaken.size ? 2 * SCHEDULES : SCHEDULES); seed++) {
      const run = explore(shipped, seed);
      if (run.failure)
        expect.fail(
          `${describeRun(shipped, run)}\nTo shrink it: node test/schedules/explore.js --seed ${seed} --count 1`,
        );
      for (const name of untaken) if (shipped.gauges.read(Gauge[name])) untaken.delete(name);
      deaths += shipped.ended.size;
      interruptions += shipped.interruptions;
    }
    console.log(`${deaths} threads die, and ${interruptions} are interrupted.`);
    expect(Math.min(deaths, interruptions)).toBeGreaterThan(0);
    expect([...untaken]).toEqual([]);
  });

  test.each(Object.keys(RACES))("wins the race that would expose %s", (name) => {
    expect(() => RACES[name](new Stage(shipped))).not.toThrow();
  });

  test("keeps a thread that is no longer alone out of the heap while another answers for it", () => {
    expect(() => returnDuringService(new Stage(shipped), { endsSolitude: true })).not.toThrow();
  });

  test.each(Object.keys(BURIALS))("after a death, %s", (name) => {
    expect(() => BURIALS[name](new Stage(shipped))).not.toThrow();
  });
});

describe("replay", () => {
  const outcome = ({ turns, nodes }) => ({ turns, nodes, heap: Buffer.from(shipped.heapBytes).toString("latin1") });

  test.each([1, 2, 3])("of seed %i, from the seed or from its turns, leaves the same heap", (seed) => {
    const first = outcome(explore(shipped, seed));
    expect(outcome(explore(shipped, seed + 100)).heap === first.heap).toBe(false);
    for (const again of [outcome(explore(shipped, seed)), outcome(replay(shipped, seed, first.turns))]) {
      expect(again.heap === first.heap).toBe(true);
      expect(again.nodes).toBe(first.nodes);
      expect(again.turns).toEqual(first.turns);
    }
  });
});

describe("a planted bug", () => {
  test("does nothing while it is off", () => {
    expect(firstFailure(planted, 1, 30)?.failure).toBeUndefined();
    for (const race of Object.values(RACES)) race(new Stage(planted));
  });

  test.each(Object.keys(BUGS).filter((name) => !RACES[name]))("is caught by a seeded schedule: %s", (name) => {
    expect(firstFailure(planted, 1, MOST_SEEDS, { plantedBug: numberOfBug(name) })?.failure.message).toMatch(DAMAGE);
  });

  test.each(Object.keys(RACES))("is caught by its race: %s", (name) => {
    expect(() => RACES[name](new Stage(planted, numberOfBug(name)))).toThrow(DAMAGE);
  });

  test("is caught by its race: the host leaves changes of status plain for a second thread", () => {
    expect(() => returnDuringService(new Stage(shipped), { endsSolitude: false })).toThrow(DAMAGE);
  });

  test("has its schedule shrunk to a few turns, which fail only with the bug", () => {
    const options = { plantedBug: numberOfBug("pin-or-move: barriers do not pin"), verify: true, mostDeaths: 0 };
    const failed = firstFailure(planted, 1, MOST_SEEDS, options);
    const { seed, turns } = shrink(planted, failed, options, 300);
    console.log(`Seed ${seed} shrinks from ${failed.turns.length} turns to ${turns.length}.`);
    expect(turns.length).toBeLessThan(failed.turns.length / 4);
    expect(replay(planted, seed, turns, options).failure.message).toMatch(DAMAGE);
    expect(replay(planted, seed, turns, { ...options, plantedBug: 0 }).failure).toBeUndefined();
  });
});
