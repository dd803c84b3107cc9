// How one thread of `ebb run` enters the program: the imports that it gives, and the exports that it calls.

import { fileURLToPath } from "node:url";
import type { Heap, HeapOptions } from "../../host/index.js";
import { WASI_MODULE } from "../../abi/manifest.js";
import type { Imports } from "../../host/core/options.js";
import { manifestOf } from "../../host/core/program.js";
import { WHEN_FULL, type WhenFull } from "../../host/platform/shared.js";
import type { SnapshotRequest } from "./snapshot-request.js";

export const COMMAND_EXPORT = "_start";
/** Older releases of Kotlin run main from this. */
export const REACTOR_EXPORT = "_initialize";

/** It survives structured cloning. */
export interface Command {
  options: HeapOptions & { program: WebAssembly.Module };
  threads: number;
  /** Absent if the program does not import WASI. */
  wasiArgs?: string[];
  snapshot?: SnapshotRequest;
}

export function heapOptionsOf({ options, snapshot }: Command, { imports }: Entry): HeapOptions {
  const script = fileURLToPath(new URL("./full-heap.cjs", import.meta.url));
  const whenFull: WhenFull | undefined = snapshot && { script, argument: snapshot };
  return Object.assign({ ...options, imports }, { [WHEN_FULL]: whenFull });
}

export interface Entry {
  Heap: typeof Heap;
  imports: Imports;
  /** Returns what main does. */
  call(heap: Heap): unknown;
}

export async function entryOf({ options, threads, wasiArgs }: Command): Promise<Entry> {
  const wasi = wasiArgs && new (await import("../../host/wasi/thread.js")).OwnWasi(wasiArgs, process.env, threads > 1);
  const start = manifestOf(options.program).boundary?.start;
  return {
    // The bundle loads several times as fast, but would not know the `OwnWasi` of the separate modules.
    Heap: (await (wasi ? import("../../host/index.js") : import("../../host/index-node.js"))).Heap,
    imports: wasi ? { [WASI_MODULE]: wasi as unknown as Imports[string] } : {},
    call({ exports }): unknown {
      const calls = exports as Record<string, (() => unknown) | undefined>;
      try {
        if (!start && !calls.main && !calls[COMMAND_EXPORT]) return calls[REACTOR_EXPORT]?.();
        if (start || wasi || !calls.main) calls[start?.name ?? COMMAND_EXPORT]?.();
        return wasi && start?.callsMain ? undefined : calls.main?.();
      } finally {
        wasi?.flush();
      }
    },
  };
}
