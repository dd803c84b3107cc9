// Replays a schedule one access at a time, to list who touches what.

import { NO_SITE } from "./machine.js";
import { runWith } from "./run.js";
import { ReplayScheduler } from "./schedulers.js";

const hex = (value) => value.toString(16).padStart(8, "0");

class TracingScheduler extends ReplayScheduler {
  /** For each thread, the access that it will make first when it resumes. */
  #pending = [];

  constructor(world, turns, print) {
    super(turns.flatMap(([index, length]) => Array(length).fill([index, 1])));
    this.words = new Uint32Array(world.memory.buffer);
    this.sites = world.sites;
    this.print = print;
  }

  next(machine, threads) {
    const [thread, length] = super.next(machine, threads);
    this.before = this.words[this.#pending[thread.index]?.address >>> 2];
    return [thread, length];
  }

  ended({ site, address }, { name, index }) {
    const made = this.#pending[index];
    this.#pending[index] = site === NO_SITE ? undefined : { site, address };
    if (!made) return;
    const after = this.words[made.address >>> 2];
    this.print(
      `${name} ${index} at ${hex(made.address)}: ${hex(this.before)}${after === this.before ? "" : ` to ${hex(after)}`} #${made.site} in ${this.sites[made.site]}`,
    );
  }
}

/** Prints a line for each access, with the 32-bit word at its address. */
export function trace(world, seed, turns, options, print) {
  return runWith(world, seed, new TracingScheduler(world, turns, print), options);
}
