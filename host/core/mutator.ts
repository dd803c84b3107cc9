// A registered thread that uses the heap, and the guard that each of its calls into Wasm goes through.

import {
  STATIC_BASE,
  STATUS_RUNNING,
  STATUS_SAFE,
  THREAD_FRAME_LIMIT,
  THREAD_FRAME_TOP,
  THREAD_STATUS,
} from "../../assembly/layout/heap.js";
import { setTimeout } from "../platform/globals.js";
import type { Collector } from "./collector.js";
import { addPlace, isUnderWasm } from "./trap-place.js";
import { weakly } from "./weakly.js";

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the program knows its signatures
export type ProgramExports = Record<string, any>;

const FIRST_WASM_FRAME = /^.*wasm-function\[.*$/m;

function isCollectorTrap(error: unknown): boolean {
  return (
    error instanceof WebAssembly.RuntimeError &&
    (FIRST_WASM_FRAME.exec(error.stack ?? "")?.[0].includes("ebb-collector") ?? false)
  );
}

/** How long other threads may have to wait for one that is interrupted and then yields. */
const REST_DELAY_MS = 20;

const restWeakly = (mutator: Mutator): (() => void) => weakly(mutator, (found) => found.rest());

export class Mutator {
  readonly exports: ProgramExports = {};
  /** Set by `unregisterThread`. */
  isDetached = false;
  /** While this is false, a call into the heap must begin with `planRest`. */
  isRestPlanned = false;
  /** These run from the event loop soon after each call into the heap, when no call is under way. */
  readonly atRest: (() => void)[] = [];
  /** Precedes each call into the heap, and gets the function that `guard` has made. */
  beforeCall: ((entry: unknown) => void) | undefined = undefined;
  /** Whether the heap outlives its user's last reference until `atRest` has run. */
  isKeptUntilRest = false;
  private readonly controlWords: Uint32Array;
  /** Where the frames end when no call is under way, as before the first. */
  private restingFrameTop?: number;

  constructor(
    readonly collector: Collector,
    readonly record: number,
  ) {
    this.controlWords = new Uint32Array(collector.shared.memory.buffer, 0, STATIC_BASE / 4);
  }

  /** Wraps a function that enters the heap, so that an exception leaves the thread's state right. */
  guard<Entry extends (...args: never[]) => unknown>(entry: Entry): Entry {
    const { controlWords, record } = this;
    const [frameTopIndex, frameLimitIndex, statusIndex] = [THREAD_FRAME_TOP, THREAD_FRAME_LIMIT, THREAD_STATUS].map(
      (offset) => (record + offset) / 4,
    );
    const guarded = (...args: never[]): unknown => {
      if (this.isDetached) throw new Error("The heap is closed on this thread.");
      if (!this.isRestPlanned) this.planRest();
      this.beforeCall?.(guarded);
      const frameTop = controlWords[frameTopIndex];
      // The only sign of an interruption, which the handler below would erase if `entry` threw before it reached Wasm.
      if (controlWords[statusIndex] === STATUS_RUNNING) this.collector.exports.resume(frameTop);
      try {
        return entry(...args);
      } catch (error) {
        // No calls before the thread is safe again: the native stack may be full.
        controlWords[frameTopIndex] = frameTop;
        controlWords[frameLimitIndex] = 0;
        Atomics.compareExchange(controlWords, statusIndex, STATUS_RUNNING, STATUS_SAFE);
        throw this.recover(error);
      }
    };
    return guarded as Entry;
  }

  private get frameTop(): number {
    return this.controlWords[(this.record + THREAD_FRAME_TOP) / 4];
  }

  get isOpen(): boolean {
    return !this.isDetached && !this.collector.exports.isHalted();
  }

  /**
   * A `vm` time-out or Ctrl-C unwinds a thread and runs no handler. The thread's next call mends that, but there may be
   * none, and only the event loop can be sure that its frames belong to no call.
   */
  planRest(): void {
    this.restingFrameTop ??= this.frameTop;
    setTimeout(this.isKeptUntilRest ? (): void => this.rest() : restWeakly(this), REST_DELAY_MS).unref?.();
    this.isRestPlanned = true;
  }

  rest(): void {
    const frameTop = this.restingFrameTop!;
    try {
      // An import may run the event loop, through a native module.
      if (!this.isOpen || (this.frameTop !== frameTop && isUnderWasm())) return;
      this.collector.exports.resume(frameTop);
      for (const action of this.atRest) action();
    } catch (error) {
      // Another thread may have closed the heap just now, and no caller is here to be told.
      if (this.isOpen) throw error;
    } finally {
      this.isRestPlanned = false;
    }
  }

  private recover(error: unknown): unknown {
    const { collector } = this;
    if (isCollectorTrap(error) || !collector.exports.recover()) collector.breakHeap(error);
    const { program } = collector.shared;
    if (program) addPlace(program, error);
    return error;
  }
}
