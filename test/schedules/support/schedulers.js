// Who runs next, and for how long: chosen from a seed, or read from a list of turns.

import { NO_SITE } from "./machine.js";
import { Random } from "./random.js";

/**
 * A race needs a thread to stand still at one particular access while others get a long way. Pausing at
 * random moments would nearly always hit a hot loop. So each access in the code has its own countdown,
 * and one on a rare path is as likely to pause its thread as one that runs a million times.
 */
export class RandomScheduler {
  #wakeAt = [];
  #speeds = [];
  #traps = new Map();

  constructor(seed) {
    const random = (this.random = new Random(seed, 0));
    this.longestTurn = random.pick([100, 400, 1600]);
    this.longestSleep = random.pick([500, 4000, 16_000]);
    this.trapOdds = random.pick([8, 24, 72]);
  }

  begin(machine) {
    const { countdowns } = machine;
    for (let site = 0; site < countdowns.length; site++)
      if (this.random.oneIn(this.trapOdds)) countdowns[site] = this.random.magnitude(64);
  }

  next(machine, threads) {
    const { random } = this;
    const wakeAt = (thread) => this.#wakeAt[thread.index] ?? 0;
    const now = Math.max(machine.accesses, Math.min(...threads.map(wakeAt)));
    const thread = random.pick(threads.filter((candidate) => wakeAt(candidate) <= now));
    const speed = (this.#speeds[thread.index] ??= random.pick([0.25, 1, 1]) * (thread.name === "collector" ? 4 : 1));
    return [thread, 1 + random.below(this.longestTurn * speed)];
  }

  ended({ accesses, countdowns, hasWaited, site }, thread) {
    const { random } = this;
    const isTrapped = site !== NO_SITE && countdowns[site] === 0;
    // Each time from a wider range, so that a hot site soon stops pausing.
    if (isTrapped) countdowns[site] = random.magnitude(1 << Math.min(4 + 2 * this.#countTrap(site), 24)) + 1;
    if (isTrapped || hasWaited)
      this.#wakeAt[thread.index] = accesses + random.magnitude(this.longestSleep) * (isTrapped ? 2 : 1);
  }

  #countTrap(site) {
    this.#traps.set(site, (this.#traps.get(site) ?? 0) + 1);
    return this.#traps.get(site);
  }
}

const FAIR_TURN = 500;

/**
 * Takes turns as [thread index, length], and skips those that cannot be taken. After the last, threads take fair turns.
 */
export class ReplayScheduler {
  #position = 0;
  #fairTurns = 0;

  constructor(turns) {
    this.turns = turns;
  }

  begin(machine) {
    machine.honoursWaits = false;
  }

  next(_machine, threads) {
    while (this.#position < this.turns.length) {
      const [index, length] = this.turns[this.#position++];
      const thread = threads.find((candidate) => candidate.index === index);
      if (thread) return [thread, length];
    }
    return [threads[this.#fairTurns++ % threads.length], FAIR_TURN];
  }

  ended() {}
}
