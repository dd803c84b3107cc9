// One run: a scenario under a scheduler, to its audit or its first failure.

import { Scenario } from "./scenario.js";
import { RandomScheduler, ReplayScheduler } from "./schedulers.js";

/** Dozens of times what a run needs. */
const MOST_ACCESSES = 20_000_000;

export function runWith(world, seed, scheduler, options) {
  const scenario = new Scenario(world, seed, options);
  const { machine } = scenario;
  const turns = [];
  scheduler.begin(machine);
  try {
    while (!scenario.isOver) {
      if (machine.accesses > MOST_ACCESSES) throw new Error("The run does not end.");
      const [thread, length] = scheduler.next(
        machine,
        machine.threads.filter(({ isDone }) => !isDone),
      );
      const before = machine.accesses;
      try {
        machine.runTurn(thread, length);
      } finally {
        turns.push([thread.index, machine.accesses - before, machine.site]);
      }
      scheduler.ended(machine, thread);
    }
    return { seed, turns, machine, nodes: scenario.nodes };
  } catch (failure) {
    return { seed, turns, machine, failure };
  }
}

/** Returns the turns taken, each as [thread index, length, site where it paused], and `nodes` or `failure`. */
export function explore(world, seed, options) {
  return runWith(world, seed, new RandomScheduler(seed), options);
}

/** The first run that fails, if any, among `count` seeds. */
export function firstFailure(world, firstSeed, count, options) {
  for (let seed = firstSeed; seed < firstSeed + count; seed++) {
    const run = explore(world, seed, options);
    if (run.failure) return run;
  }
}

export function replay(world, seed, turns, options) {
  return runWith(world, seed, new ReplayScheduler(turns), options);
}

/** The failure, and the last turns before it. */
export function describeRun(world, { seed, turns, machine, failure }, shownTurns = 30) {
  const lines = turns.slice(-shownTurns).map(([index, length, site]) => {
    const end = world.sites[site] ? `, up to #${site} in ${world.sites[site]}` : "";
    return `  ${machine.threads[index].name} ${index} makes ${length} accesses${end}`;
  });
  return [`Seed ${seed} fails in turn ${turns.length}:`, ...lines, failure.stack].join("\n");
}
