// One thread's membership of a heap: its record, its instance of the program, and the guard that
// every call into Wasm goes through.

import { STATIC_BASE, STATUS_RUNNING, STATUS_SAFE, THREAD_FRAME_LIMIT, THREAD_FRAME_TOP, THREAD_STATUS } from "../assembly/layout/heap.js";
import { RAW_BOUNDARY } from "./bindings/boundary.js";
import { Codecs } from "./bindings/codecs.js";
import { ExportBinder, type AnyFunction } from "./bindings/exports.js";
import { HeapAccess } from "./bindings/heap-access.js";
import { ImportBinder } from "./bindings/imports.js";
import type { HandleTable } from "./bindings/instance-handle.js";
import type { Collector } from "./collector.js";
import { LIBRARY_MODULE, libraryImports } from "./library-imports.js";
import { INIT_MEMORY_EXPORT, START_EXPORT } from "./manifest.js";
import type { Imports } from "./options.js";
import { manifestOf } from "./program.js";
import { trapPlace } from "./trap-place.js";

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the program knows its signatures
export type ProgramExports = Record<string, any>;

const FIRST_WASM_FRAME = /^.*wasm-function\[.*$/m;

function isCollectorTrap(error: unknown): boolean {
  return error instanceof WebAssembly.RuntimeError && (FIRST_WASM_FRAME.exec(error.stack ?? "")?.[0].includes("ebb-collector") ?? false);
}

/** An error passes through one guard for each re-entrant call, and must get its place only once. */
const placedErrors = new WeakSet<Error>();

export class Mutator {
  readonly exports: ProgramExports = {};
  readonly access: HeapAccess;
  /** Absent if no class of the program crosses as a handle. */
  handles?: HandleTable;
  private isDetached = false;
  private readonly controlWords: Uint32Array;

  private constructor(
    readonly collector: Collector,
    readonly record: number,
  ) {
    this.access = new HeapAccess(collector, record);
    this.controlWords = new Uint32Array(collector.shared.memory.buffer, 0, STATIC_BASE / 4);
  }

  /** Registers this thread and runs the program's top-level code on it. */
  static async attach(collector: Collector, imports: Imports, isFirst: boolean): Promise<Mutator> {
    try {
      const mutator = new Mutator(collector, collector.attach({ isCollector: false }));
      await mutator.startProgram(imports, isFirst);
      return mutator;
    } catch (error) {
      collector.exports.detach();
      throw error;
    }
  }

  /** Wraps a function that enters the heap, so that an exception leaves the thread's state right. */
  guard<Entry extends (...args: never[]) => unknown>(entry: Entry): Entry {
    const { controlWords, record } = this;
    const [frameTopIndex, frameLimitIndex, statusIndex] = [THREAD_FRAME_TOP, THREAD_FRAME_LIMIT, THREAD_STATUS].map((offset) => (record + offset) / 4);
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

  detach(): void {
    if (this.isOpen) this.collector.exports.detach();
    this.isDetached = true;
  }

  /** Frees what a thread that has certainly ended still holds. */
  releaseDead(hostId: number): void {
    if (this.isOpen) this.guard(this.collector.exports.releaseDead)(hostId);
  }

  private recover(error: unknown): unknown {
    const { collector } = this;
    if (isCollectorTrap(error) || !collector.exports.recover()) collector.breakHeap(error);
    const { program } = collector.shared;
    if (program && error instanceof WebAssembly.RuntimeError && !placedErrors.has(error)) {
      placedErrors.add(error);
      const place = trapPlace(program, error);
      if (place) {
        const { message } = error;
        error.message = `${message} at ${place}`;
        error.stack = error.stack?.replace(message, () => error.message);
      }
    }
    return error;
  }

  private async startProgram(imports: Imports, isFirst: boolean): Promise<void> {
    const { shared, exports } = this.collector;
    if (!shared.program) return;
    const ebb = { ...exports, memory: shared.memory, thread: this.record, roots: exports.threadRoots(), thread_data: exports.threadData() };
    const { boundary = RAW_BOUNDARY } = manifestOf(shared.program);
    const codecs = new Codecs(this, boundary);
    this.handles = codecs.handles;
    const bound = new ImportBinder(this, codecs, imports).bind(shared.program, boundary, { ebb, [LIBRARY_MODULE]: libraryImports(this) });
    const instance = await WebAssembly.instantiate(shared.program, bound);
    const { [INIT_MEMORY_EXPORT]: initMemory, [START_EXPORT]: start, ...own } = instance.exports;
    if (isFirst) (initMemory as AnyFunction)();
    this.guard(start as AnyFunction)(Number(isFirst));
    // Last, because top-level code may compute the members of an enum.
    Object.assign(this.exports, new ExportBinder(this, codecs, own).bind(boundary));
  }
}
