// One thread's membership of a heap: its record, its instance of the program, and the guard that
// every call into Wasm goes through.

import { STATIC_BASE, STATUS_RUNNING, STATUS_SAFE, THREAD_FRAME_LIMIT, THREAD_FRAME_TOP, THREAD_STATUS } from "../assembly/layout/heap.js";
import { RAW_BOUNDARY, type Boundary } from "../abi/boundary.js";
import { Codecs } from "./bindings/codecs.js";
import { ExportBinder, type AnyFunction } from "./bindings/exports.js";
import { HeapAccess } from "./bindings/heap-access.js";
import { ImportBinder } from "./bindings/imports.js";
import type { HandleTable } from "./bindings/instance-handle.js";
import type { Collector } from "./collector.js";
import { StandIns } from "./host-calls.js";
import { startLate } from "./late-start.js";
import { libraryImports } from "./library-imports.js";
import { INIT_MEMORY_EXPORT, LIBRARY_MODULE, STAND_IN_MODULE, START_EXPORT, WASI_MODULE } from "../abi/manifest.js";
import type { Imports } from "./options.js";
import { manifestOf } from "./program.js";
import { addPlace } from "./trap-place.js";

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the program knows its signatures
export type ProgramExports = Record<string, any>;

const FIRST_WASM_FRAME = /^.*wasm-function\[.*$/m;

function isCollectorTrap(error: unknown): boolean {
  return error instanceof WebAssembly.RuntimeError && (FIRST_WASM_FRAME.exec(error.stack ?? "")?.[0].includes("ebb-collector") ?? false);
}

/** How a thread differs from one that a host attaches with `Heap`. */
export interface Hosting {
  isPool?: boolean;
  /** Whether top-level code that the program exports waits for the first use of an export. It always does with WASI. */
  startsLate?: boolean;
  adapt?(mutator: Mutator, boundary: Boundary, imports: Imports): { boundary: Boundary; imports: Imports };
}

export class Mutator {
  readonly exports: ProgramExports = {};
  readonly access: HeapAccess;
  /** Absent if no class of the program crosses as a handle. */
  handles?: HandleTable;
  /** Present if the top-level code waits. Runs it, unless it has run. */
  ensureStarted?: () => void;
  /** Called after top-level code that has waited. */
  onLateStart?: () => void;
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
  static async attach(
    collector: Collector,
    imports: Imports,
    isFirst: boolean,
    hosting: Hosting = {},
  ): Promise<Mutator> {
    try {
      const mutator = new Mutator(collector, collector.attach({ isCollector: false }));
      await mutator.startProgram(imports, isFirst, hosting);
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
    if (program) addPlace(program, error);
    return error;
  }

  private async startProgram(given: Imports, isFirst: boolean, hosting: Hosting): Promise<void> {
    const { shared, exports } = this.collector;
    if (!shared.program) return;
    const ebb = { ...exports, memory: shared.memory, thread: this.record, roots: exports.threadRoots(), thread_data: exports.threadData() };
    const { boundary: declared = RAW_BOUNDARY } = manifestOf(shared.program);
    const library = libraryImports(this);
    const usesWasi = WebAssembly.Module.imports(shared.program).some(({ module }) => module === WASI_MODULE);
    const wasi = usesWasi ? await (await import("./wasi/thread.js")).ThreadWasi.load(this.collector) : undefined;
    const offered = wasi?.connect(given, library, hosting.isPool ? "pool" : isFirst ? "first" : "attached") ?? given;
    const { boundary, imports } = hosting.adapt?.(this, declared, offered) ?? { boundary: declared, imports: offered };
    const standIns = boundary.hostCalls && new StandIns(boundary.hostCalls, (entry) => this.guard(entry));

    const codecs = new Codecs(this, boundary);
    this.handles = codecs.handles;
    const ownImports = { ebb, [LIBRARY_MODULE]: library, [STAND_IN_MODULE]: standIns?.imports ?? {} };
    const binder = new ImportBinder(this, codecs, standIns?.withTable(imports) ?? imports);
    const bound = binder.bind(shared.program, boundary, ownImports);
    const instance = await WebAssembly.instantiate(shared.program, bound);
    const { [INIT_MEMORY_EXPORT]: initMemory, [START_EXPORT]: start, ...own } = instance.exports;
    standIns?.connect(own);
    if (isFirst) (initMemory as AnyFunction)();

    const bindExports = (): ProgramExports => new ExportBinder(this, codecs, own).bind(boundary);
    const runTopLevel = (): void => {
      this.guard(start as AnyFunction)(Number(isFirst));
      if (wasi) wasi.isInTopLevel = false;
      this.onLateStart?.();
    };
    if (boundary.start && !hosting.isPool && (usesWasi || hosting.startsLate)) {
      this.ensureStarted = startLate(this.exports, bindExports, runTopLevel);
    } else {
      runTopLevel();
      // Last, because top-level code may compute the members of an enum.
      Object.assign(this.exports, bindExports());
    }
  }
}
