// Runs instrumented Wasm threads on one JavaScript thread, a turn at a time. A thread is a generator
// that yields the Wasm calls that it wants to make, as functions, and gets back their results.

import { PAGE_BYTES } from "../../../dist/assembly/layout/heap.js";
import { COUNTDOWNS, DOOM, FUEL, MOST_THREADS, STACKS } from "./control.js";

/** Asyncify's states. */
const RUNNING = 0;
const UNWINDING = 1;
const REWINDING = 2;

const TIMED_OUT = 2;
export const NO_SITE = -1;
/** A thread yields this in place of a call when it has nothing to do. */
export const END_OF_TURN = null;
/** Thrown into a thread whose `isDoomed` was set, in place of the result of the call that it died in. */
export const DEATH = new Error("The thread is terminated.");

const mutableWord = () => new WebAssembly.Global({ value: "i32", mutable: true });

export class Machine {
  threads = [];
  /** Made by all threads so far. This is the only clock. */
  accesses = 0;
  /** The access before which the last turn ended, and the address that it is about to use. */
  site = NO_SITE;
  address = 0;
  /** The last turn ended because its thread waited. */
  hasWaited = false;
  /** Whether a wait ends the turn. A wait may always return early, so a replay can ignore it. */
  honoursWaits = true;

  #state = mutableWord();
  #stack = mutableWord();
  #words;
  #granted = 0;
  #isResuming = false;
  #hasPaused = false;

  constructor(memory, siteCount) {
    if (COUNTDOWNS + siteCount * 4 > STACKS) throw new Error("There is no room for a countdown for each access.");
    this.#words = new Int32Array(memory.buffer);
    // From 0, a countdown takes 2^32 accesses to run out.
    this.countdowns = new Int32Array(memory.buffer, COUNTDOWNS, siteCount).fill(0);
    const wait = () => this.#wait();
    this.imports = {
      state: this.#state,
      data: this.#stack,
      pause: (site, address) => this.#pause(site, address),
      wait,
      nap: wait,
    };
  }

  spawn(name, script) {
    const index = this.threads.length;
    if (index === MOST_THREADS) throw new Error("There is no room for another thread's stack.");
    const stack = STACKS + index * PAGE_BYTES;
    this.#words.set([stack + 8, stack + PAGE_BYTES], stack / 4);
    return (this.threads[index] = {
      index,
      name,
      script,
      stack,
      pausedCall: undefined,
      isDone: false,
      isDoomed: false,
    });
  }

  /** Runs the thread up to its `length`th access, or less far. Whatever it throws is thrown from here. */
  runTurn(thread, length) {
    this.#words[FUEL / 4] = this.#granted = length;
    this.#stack.value = thread.stack;
    this.hasWaited = this.#hasPaused = false;
    this.site = NO_SITE;
    try {
      this.#run(thread);
    } finally {
      // A turn that did not pause is one longer than its accesses, so that its replay does not pause either.
      this.accesses += this.#granted - this.#words[FUEL / 4] + Number(!this.#hasPaused);
    }
  }

  #run(thread) {
    let result;
    if (thread.pausedCall) {
      this.#isResuming = true;
      this.#state.value = REWINDING;
      result = this.#call(thread);
    }
    while (!this.#hasPaused) {
      ({ value: thread.pausedCall, done: thread.isDone } =
        result === DEATH ? thread.script.throw(DEATH) : thread.script.next(result));
      if (thread.isDone || thread.pausedCall === END_OF_TURN) return;
      result = this.#call(thread);
    }
    this.#state.value = RUNNING;
  }

  #call(thread) {
    this.#words[DOOM / 4] = Number(thread.isDoomed);
    try {
      return thread.pausedCall();
    } catch (error) {
      if (!thread.isDoomed || this.#words[DOOM / 4]) throw error;
      thread.isDoomed = false;
      return DEATH;
    } finally {
      this.#words[DOOM / 4] = 0;
    }
  }

  /** For the host's functions, in which a thread can die too. */
  dieIfDoomed() {
    if (!this.#words[DOOM / 4]) return;
    this.#words[DOOM / 4] = 0;
    throw DEATH;
  }

  #pause(site, address) {
    this.#state.value = this.#isResuming ? RUNNING : UNWINDING;
    this.#hasPaused = !this.#isResuming;
    this.#isResuming = false;
    if (!this.#hasPaused) return;
    this.site = site;
    this.address = address >>> 0;
  }

  /** Ends the turn at the next access. */
  #wait() {
    if (this.honoursWaits) {
      this.#granted -= this.#words[FUEL / 4] - 1;
      this.#words[FUEL / 4] = 1;
      this.hasWaited = true;
    }
    return TIMED_OUT;
  }
}
