// WASI on one thread of a heap.
//
// A thread that the host attaches gets the host's functions, and `ebb run` asks for Ebb's own. Those of
// the host cannot be sent to a pool thread, so that always gets Ebb's.

import type { AnyFunction } from "../bindings/exports.js";
import type { Collector } from "../core/collector.js";
import { isEbbFile } from "../../abi/line-table.js";
import { WASI_MODULE } from "../../abi/manifest.js";
import type { Imports } from "../core/options.js";
import { platform } from "../platform/platform.js";
import type { WasiRecord } from "../platform/shared.js";
import { callerPlace, withWholeStack } from "../core/trap-place.js";
import { exitMessage } from "./exit.js";
import { wasiFunctions, type Process } from "./functions.js";
import { GuestMemory } from "./guest-memory.js";
import { recordCalls } from "./recording.js";
import { LiveStreams, ReplayedStreams, type Streams } from "./streams.js";
import { STDERR } from "../platform/system.js";
import { decodeUtf8, encodeUtf8 } from "../../abi/utf8.js";

type Functions = Record<string, unknown>;

/** In the place of the WASI module of `imports`, asks for Ebb's own, with the process's streams. */
export class OwnWasi {
  /** Writes what the thread has held back of a last line. */
  flush = (): void => {};

  constructor(
    readonly args: string[],
    readonly environment: Record<string, string | undefined>,
    readonly isOneOfMany: boolean,
  ) {}
}

const encodeStrings = (strings: string[]): Uint8Array => encodeUtf8(strings.map((text) => `${text}\0`).join(""));

/** Called straight from Wasm, Node 20's functions take the caller's memory, which is the heap, for the program's. */
const throughJavaScript = (call: unknown): unknown =>
  typeof call === "function" ? (...args: unknown[]): unknown => call(...args) : call;

function recordFor(own: OwnWasi | undefined): WasiRecord {
  const environment = Object.entries(own?.environment ?? {}).map(([name, value]) => `${name}=${value}`);
  return {
    args: encodeStrings(own?.args ?? []),
    environment: encodeStrings(environment),
    input: [],
    hasInput: own !== undefined,
  };
}

export class ThreadWasi {
  /** The thread's top-level code has not finished. */
  isInTopLevel = true;
  private runningTasks = 0;
  private readonly names: string[];
  private readonly hasPool: boolean;
  private readonly hasOwnMemory: boolean;
  private readonly memory: GuestMemory;
  private readonly system = platform.system;

  /** `memory` is the one that the program's addresses are in. */
  constructor(
    private readonly collector: Collector,
    memory = collector.shared.memory,
  ) {
    const imports = WebAssembly.Module.imports(collector.shared.program!);
    this.names = imports.filter(({ module }) => module === WASI_MODULE).map(({ name }) => name);
    this.hasPool = imports.some(({ name }) => name === "openPool");
    this.memory = new GuestMemory(memory);
    this.hasOwnMemory = memory !== collector.shared.memory;
  }

  /** Returns the imports with WASI in place. Wraps some of the library's imports, to learn where tasks end. */
  connect(given: Imports, library: Functions, role: "first" | "attached" | "pool"): Imports {
    const offered = given[WASI_MODULE] as Functions | OwnWasi | undefined;
    if (!offered && role !== "pool") return given;
    const own = offered instanceof OwnWasi ? offered : undefined;
    const record = (this.collector.shared.wasi ??= recordFor(own));
    const live = new LiveStreams(this.system, record.hasInput, this.hasPool || (own?.isOneOfMany ?? false));
    if (own) own.flush = (): void => void live.flush();
    this.followTasks(library, live);

    const process = role === "pool" ? this.poolProcess(record, live) : this.process(record, live);
    const functions =
      role === "pool" || own
        ? this.pick(wasiFunctions(process, this.system, this.memory))
        : this.hostFunctions(offered as Functions, process);
    if (role === "first" && this.hasPool) recordCalls(functions, this.memory, record, () => this.isInTopLevel);
    return Object.create(given, { [WASI_MODULE]: { value: functions } }) as Imports;
  }

  private pick(find: (name: string) => unknown): Functions {
    return Object.fromEntries(this.names.map((name) => [name, find(name)]));
  }

  /** A task that this thread runs exits as it would on a pool thread. */
  private hostFunctions(offered: Functions, process: Process): Functions {
    const functions = this.pick((name) => (this.hasOwnMemory ? throughJavaScript(offered[name]) : offered[name]));
    const exit = functions.proc_exit as AnyFunction | undefined;
    if (exit)
      functions.proc_exit = (status: number): unknown => (this.runningTasks > 0 ? process.exit(status) : exit(status));
    return functions;
  }

  private process({ args, environment }: WasiRecord, live: LiveStreams): Process {
    const { collector } = this;
    let lastError: Uint8Array | undefined;
    const streams: Streams = {
      write(descriptor, bytes) {
        lastError = descriptor === STDERR ? bytes : undefined;
        return live.write(descriptor, bytes);
      },
      read: (into) => live.read(into),
      flush: () => live.flush(),
    };
    const exit = (status: number): never => {
      const error = withWholeStack(() => new Error(exitMessage(status)));
      // An `abort` has printed its message already, with only the place of the `throw`.
      const abortedIn = / in (\S+)\(\d+:\d+\)\n$/.exec(decodeUtf8(lastError ?? new Uint8Array()))?.[1];
      const caller = abortedIn && isEbbFile(abortedIn) && callerPlace(collector.shared.program!, error);
      if (caller) live.write(STDERR, encodeUtf8(`  ${caller}\n`));
      live.flush();
      collector.halt(error.message);
      throw error;
    };
    return { args, environment, streams, exit };
  }

  private poolProcess(record: WasiRecord, live: LiveStreams): Process {
    const later = this.process(record, live);
    const replayed = new ReplayedStreams(record.input);
    const isReplaying = (): boolean => this.isInTopLevel;
    return {
      ...later,
      get streams(): Streams {
        return isReplaying() ? replayed : later.streams;
      },
      exit(status): never {
        if (!isReplaying()) return later.exit(status);
        throw new Error(`its top-level code exited with status ${status}. ${replayed.lastError}`.trim());
      },
    };
  }

  /** Held output goes out before another thread can learn that a task has ended, and before this one waits. */
  private followTasks(library: Functions, live: LiveStreams): void {
    const { attempt, wait } = library as Record<string, AnyFunction>;
    library.attempt = (...args: unknown[]): unknown => {
      this.runningTasks++;
      try {
        return attempt(...args);
      } finally {
        this.runningTasks--;
        live.flush();
      }
    };
    library.wait = (...args: unknown[]): unknown => {
      live.flush();
      return wait(...args);
    };
  }
}
