// A registered thread that uses the heap, and the guard that each of its calls into Wasm goes through.

import {
  STATIC_BASE,
  STATUS_RUNNING,
  STATUS_SAFE,
  THREAD_FRAME_LIMIT,
  THREAD_FRAME_TOP,
  THREAD_STATUS,
} from "../../assembly/layout/heap.js";
import type { Collector } from "./collector.js";
import { addPlace } from "./trap-place.js";

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the program knows its signatures
export type ProgramExports = Record<string, any>;

const FIRST_WASM_FRAME = /^.*wasm-function\[.*$/m;

function isCollectorTrap(error: unknown): boolean {
  return (
    error instanceof WebAssembly.RuntimeError &&
    (FIRST_WASM_FRAME.exec(error.stack ?? "")?.[0].includes("ebb-collector") ?? false)
  );
}

export class Mutator {
  readonly exports: ProgramExports = {};
  /** Set by `unregisterThread`. */
  isDetached = false;
  private readonly controlWords: Uint32Array;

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
      const frameTop = controlWords[frameTopIndex];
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

  get isOpen(): boolean {
    return !this.isDetached && !this.collector.exports.isHalted();
  }

  private recover(error: unknown): unknown {
    const { collector } = this;
    if (isCollectorTrap(error) || !collector.exports.recover()) collector.breakHeap(error);
    const { program } = collector.shared;
    if (program) addPlace(program, error);
    return error;
  }
}
