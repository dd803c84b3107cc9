// A thread of a program that meets a fault at a chosen step. It runs on the test's own JavaScript thread.

import binaryen from "assemblyscript/binaryen";
import { STATUS_RUNNING, THREAD_BUMP_LIMIT, THREAD_STATUS } from "../../dist/assembly/layout/heap.js";
import { instantiateCollector } from "../../dist/host/control/instantiate.js";
import { Mutator } from "../../dist/host/core/mutator.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { libraryImports } from "../../dist/host/threads/library-imports.js";
import { withCodeAtStops } from "../faults/stops.js";

/**
 * `death` and `error` strike wherever an engine can stop a thread. An `interruption`
 * runs no handler either, and the thread goes on: by turns to its next call, and to its event loop. It also stays
 * attached after an error, and after `memory` has failed an allocation.
 */
export const FAULTS = ["death", "error", "interruption", "memory"];

const STRUCK = new Error("The fault has struck.");
/** The library takes an error before a task has started for a full stack, which is the only real cause. */
const PASSED_ON = /^The fault has struck|^Maximum call stack/;
let nextHostId = 1_000_000;

const modulesWithStops = new WeakMap();

/** The program with a call of `test.stop` at each entry, loop and return. */
export function withStops(program) {
  if (modulesWithStops.has(program)) return modulesWithStops.get(program);
  const text = withCodeAtStops(binaryen.readBinary(program).emitText(), () => "(call $test-stop)");
  const module = binaryen.parseText(text.replace(/^ \(import /m, ' (import "test" "stop" (func $test-stop))\n$&'));
  module.setFeatures(binaryen.Features.All & ~binaryen.Features.GC);
  return modulesWithStops.set(program, new WebAssembly.Module(module.emitBinary())).get(program);
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

export class Victim {
  #fault;
  #meanwhile;
  #stepsLeft = Infinity;
  #hiddenLimit = 0;

  /** The heap must have no other thread that collects. */
  static async attach(heap, stoppable) {
    const victim = new Victim();
    await victim.#attach(heap, stoppable);
    return victim;
  }

  /** Calls an export. Returns whether the fault struck, which it does at its `step`-th chance. */
  run(fault, step, name, ...args) {
    [this.#fault, this.#stepsLeft] = [fault, step];
    const { frameTop } = this.mutator;
    this.#hideBuffer();
    try {
      (this.#isHandled ? this.mutator.guard(this.exports[name]) : this.exports[name])(...args);
      // A task's error is caught on the way.
      return this.#stepsLeft <= 0;
    } catch (error) {
      if (this.#stepsLeft > 0 || !PASSED_ON.test(error.message)) throw error;
      this.mutator.isDetached = false;
      if (fault !== "interruption") return true;
      if (step % 2 && this.#isRunning()) this.exports.doNothing();
      else this.mutator.collector.exports.resume(frameTop);
      return true;
    } finally {
      this.#showBuffer();
      [this.#fault, this.#stepsLeft] = [undefined, Infinity];
      if (fault !== "death") this.mutator.beforeCall?.();
    }
  }

  /** Calls an export, and `meanwhile` at its `step`-th stop. That must not wait for this thread, nor collect. */
  overtake(step, meanwhile, name, ...args) {
    [this.#meanwhile, this.#stepsLeft] = [meanwhile, step];
    const result = this.exports[name](...args);
    const isOvertaken = this.#stepsLeft <= 0;
    [this.#meanwhile, this.#stepsLeft] = [undefined, Infinity];
    return { result, isOvertaken };
  }

  /** Reports its death. */
  end() {
    mutatorOf(this.heap).collector.exports.releaseDead(this.hostId);
  }

  async #attach(heap, stoppable) {
    const collector = instantiateCollector(heap.token);
    const { exports, shared } = collector;
    const hostId = nextHostId++;
    const record = exports.attach(hostId, 0, false, true, hostId);
    const mutator = new Mutator(collector, record);
    this.limit = new Uint32Array(shared.memory.buffer, record + THREAD_BUMP_LIMIT, 1);
    const stoppableCalls = (imports) =>
      mapValues(imports, (value, name) => (typeof value === "function" ? this.#stoppable(value, name) : value));
    const { memory } = shared;
    const instance = new WebAssembly.Instance(stoppable, {
      test: { stop: () => this.#step(false) },
      ebb: stoppableCalls({
        ...exports,
        memory,
        thread: record,
        roots: exports.threadRoots(),
        thread_data: exports.threadData(),
      }),
      "ebb:host": stoppableCalls({ ...libraryImports(mutator), watchQueues() {} }),
      host: { callback() {} },
      env: {
        "console.error"() {},
        "performance.now": () => performance.now(),
        abort(_message, _file, line) {
          throw new Error(`The victim aborted at line ${line}`);
        },
      },
    });
    const callBack = (callback) => {
      this.#hideBuffer();
      try {
        instance.exports.__ebb_call(callback);
      } finally {
        this.#showBuffer();
      }
    };
    const calls = [callBack, mutator.guard(callBack)];
    Object.defineProperty(mutator.exports, "__ebb_call", { get: () => calls[Number(this.#isHandled)] });
    instance.exports.__ebb_start(0);
    Object.assign(this, { heap, hostId, mutator, exports: instance.exports });
  }

  #stoppable(call, name) {
    return (...args) => {
      this.#step(name === "alloc");
      this.#showBuffer();
      try {
        const result = call(...args);
        this.#step(false);
        return result;
      } finally {
        this.#hideBuffer();
      }
    };
  }

  get #isHandled() {
    return this.#fault !== "death" && this.#fault !== "interruption";
  }

  #isRunning() {
    const { collector, record } = this.mutator;
    return new Uint32Array(collector.shared.memory.buffer, record + THREAD_STATUS, 1)[0] === STATUS_RUNNING;
  }

  #step(isAllocation) {
    if ((!isAllocation && this.#fault === "memory") || --this.#stepsLeft !== 0) return;
    if (this.#meanwhile) return this.#meanwhile();
    // The host then catches no task's error.
    this.mutator.isDetached = !this.#isHandled;
    throw STRUCK;
  }

  /** While the program sees no room in its buffer, it calls the collector for every object. */
  #hideBuffer() {
    if (this.#fault === "memory") [this.#hiddenLimit, this.limit[0]] = [this.limit[0], 0];
  }

  #showBuffer() {
    if (this.#fault === "memory") this.limit[0] = this.#hiddenLimit;
  }
}
