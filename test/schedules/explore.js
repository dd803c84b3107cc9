// The long mode: explores schedules until one fails, then shrinks it and saves it for replay.
//
//   node test/schedules/explore.js [--seed 1] [--count 1000000] [--bug NAME]
//   node test/schedules/explore.js --replay dist/schedule-SEED.json [--trace]

import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { BUGS, numberOfBug } from "./support/bugs.js";
import { buildWorld } from "./support/build.js";
import { describeRun, firstFailure, replay } from "./support/run.js";
import { shrink } from "./support/shrink.js";
import { trace } from "./support/trace.js";

const PROGRESS_EVERY = 1000;

function wholeNumber(name, text) {
  if (!/^\d+$/.test(text)) throw new Error(`--${name} must be a whole number, not "${text}".`);
  return Number(text);
}

async function prepare(bug) {
  if (bug !== undefined && !Object.hasOwn(BUGS, bug))
    throw new Error(`There is no bug "${bug}". There are:\n${Object.keys(BUGS).join("\n")}`);
  return { world: await buildWorld({ withBugs: bug !== undefined }), options: { plantedBug: numberOfBug(bug) } };
}

async function replayFile(path, isTraced) {
  const { seed, turns, bug } = JSON.parse(readFileSync(path, "utf8"));
  const { world, options } = await prepare(bug);
  if (isTraced) trace(world, seed, turns, options, console.log);
  const run = replay(world, seed, turns, options);
  console.log(
    run.failure
      ? describeRun(world, run, Infinity)
      : "The schedule passes. It fits only the build that it was saved from.",
  );
  return !run.failure;
}

async function exploreSeeds(first, count, bug) {
  const { world, options } = await prepare(bug);
  for (let done = 0; done < count; done += PROGRESS_EVERY) {
    if (done) console.log(`Seeds ${first} to ${first + done - 1} pass.`);
    const run = firstFailure(world, first + done, Math.min(PROGRESS_EVERY, count - done), options);
    if (run) {
      const { seed } = run;
      console.log(`Seed ${seed} fails: ${run.failure.message}\nShrinking ${run.turns.length} turns...`);
      const shrunk = shrink(world, run, options);
      const path = fileURLToPath(new URL(`../../dist/schedule-${seed}.json`, import.meta.url));
      writeFileSync(path, JSON.stringify({ seed, bug, turns: shrunk.turns }));
      console.log(`${describeRun(world, shrunk)}\nSaved to ${path}.`);
      return false;
    }
  }
  console.log(`All ${count} schedules pass.`);
  return true;
}

const text = { type: "string" };
const { values } = parseArgs({
  options: {
    seed: { ...text, default: "1" },
    count: { ...text, default: "1000000" },
    bug: text,
    replay: text,
    trace: { type: "boolean" },
  },
});
const passes = await (values.replay
  ? replayFile(values.replay, values.trace)
  : exploreSeeds(wholeNumber("seed", values.seed), wholeNumber("count", values.count), values.bug));
process.exitCode = passes ? 0 : 1;
