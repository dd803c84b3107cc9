// Starts the program on a mutator: binds its imports, instantiates it, runs its top-level code and binds its exports.

import { RAW_BOUNDARY, type Boundary } from "../../abi/boundary.js";
import {
  INIT_MEMORY_EXPORT,
  LIBRARY_MODULE,
  STACK_POINTER_EXPORT,
  STAND_IN_MODULE,
  START_EXPORT,
  WASI_MODULE,
} from "../../abi/manifest.js";
import type { BoundMutator } from "../bindings/bound-mutator.js";
import { Codecs } from "../bindings/codecs.js";
import { ExportBinder, type AnyFunction } from "../bindings/exports.js";
import { HeapAccess } from "../bindings/heap-access.js";
import { StandIns } from "../bindings/host-calls.js";
import { ImportBinder } from "../bindings/imports.js";
import type { HandleTable } from "../bindings/instance-handle.js";
import { startLate } from "../bindings/late-start.js";
import type { Collector } from "../core/collector.js";
import { Mutator, type ProgramExports } from "../core/mutator.js";
import type { Imports } from "../core/options.js";
import { manifestOf } from "../core/program.js";
import { registerThread } from "../core/thread-registration.js";
import { libraryImports } from "../threads/library-imports.js";
import { ThreadWasi } from "../wasi/thread.js";
import { isLowered } from "../../abi/wasmgc.js";
import { LoweredProgram } from "../wasmgc/program.js";
import { unwindingStack } from "./memory-stack.js";
import { step, type Steps } from "./steps.js";

/** How a thread differs from one that a host attaches with `Heap`. */
export interface Hosting {
  isPool?: boolean;
  /** Whether top-level code that the program exports waits for the first use of an export. It always does with WASI. */
  startsLate?: boolean;
  adapt?(mutator: BoundMutator, boundary: Boundary, imports: Imports): { boundary: Boundary; imports: Imports };
}

export class ProgramMutator extends Mutator implements BoundMutator {
  readonly access: HeapAccess;
  handles?: HandleTable;
  /** Absent if there is no program. */
  codecs?: Codecs;
  /** Present if the program was a WasmGC module. */
  lowered?: LoweredProgram;
  /** Present if the top-level code waits. Runs it, unless it has run. */
  ensureStarted?: () => void;
  /** Called after top-level code that has waited. */
  onLateStart?: () => void;

  private constructor(collector: Collector, record: number) {
    super(collector, record);
    this.access = new HeapAccess(collector, record);
  }

  /** Registers this thread and runs the program's top-level code on it. */
  static *attach(
    collector: Collector,
    imports: Imports,
    isFirst: boolean,
    hosting: Hosting = {},
  ): Steps<ProgramMutator> {
    try {
      const mutator = new ProgramMutator(collector, registerThread(collector, { isCollector: false }));
      yield* mutator.startProgram(imports, isFirst, hosting);
      return mutator;
    } catch (error) {
      collector.exports.detach();
      throw error;
    }
  }

  private *startProgram(given: Imports, isFirst: boolean, hosting: Hosting): Steps<void> {
    const { shared, exports } = this.collector;
    if (!shared.program) return;
    const ebb = {
      ...exports,
      memory: shared.memory,
      thread: this.record,
      roots: exports.threadRoots(),
      thread_data: exports.threadData(),
    };
    const { boundary: declared = RAW_BOUNDARY } = manifestOf(shared.program);
    const library = libraryImports(this);
    const lowered = isLowered(shared.program) ? new LoweredProgram(this, given, Boolean(hosting.isPool)) : undefined;
    this.lowered = lowered;
    const usesWasi = WebAssembly.Module.imports(shared.program).some(({ module }) => module === WASI_MODULE);
    const wasi = usesWasi ? new ThreadWasi(this.collector, lowered?.memory) : undefined;
    const offered = wasi?.connect(given, library, hosting.isPool ? "pool" : isFirst ? "first" : "attached") ?? given;
    const { boundary, imports } = hosting.adapt?.(this, declared, offered) ?? { boundary: declared, imports: offered };
    const standIns = boundary.hostCalls && new StandIns(boundary.hostCalls, (entry) => this.guard(entry));

    const codecs = (this.codecs = new Codecs(this, boundary));
    this.handles = codecs.handles;
    const ownImports = {
      ebb,
      [LIBRARY_MODULE]: library,
      [STAND_IN_MODULE]: standIns?.imports ?? {},
      ...lowered?.imports,
    };
    const binder = new ImportBinder(this, codecs, standIns?.withTable(imports) ?? imports);
    const bound = binder.bind(shared.program, boundary, ownImports);
    const { program } = shared;
    const instance = yield* step({
      sync: () => new WebAssembly.Instance(program, bound),
      async: () => WebAssembly.instantiate(program, bound),
    });
    const {
      [INIT_MEMORY_EXPORT]: initMemory,
      [START_EXPORT]: start,
      [STACK_POINTER_EXPORT]: stack,
      ...rest
    } = instance.exports;
    const own = stack ? unwindingStack(rest, stack as WebAssembly.Global) : rest;
    standIns?.connect(own);
    if (isFirst) (initMemory as AnyFunction)();

    const loweredExports = lowered?.connect(instance.exports);
    const bindExports = (): ProgramExports => loweredExports ?? new ExportBinder(this, codecs, own).bind(boundary);
    const runTopLevel = (): void => {
      if (lowered) lowered.call(START_EXPORT, Number(isFirst));
      else this.guard(start as AnyFunction)(Number(isFirst));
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
