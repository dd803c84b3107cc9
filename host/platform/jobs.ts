// What the threads that Ebb starts are told to do.

import type { Shared } from "./shared.js";

/** What a supervisor or a worker is started with. It survives structured cloning. */
export interface PoolJob {
  role: "supervise" | "serve";
  shared: Shared;
  /** Of the pool's words. */
  address: number;
  /** The module of the `poolImports` option. */
  importsUrl?: string;
}

/** See threads/places.ts. */
export interface WorkerJob extends PoolJob {
  place: number;
  ticket: number;
}

/** For a thread that a WasmGC program spawns. */
export interface SpawnJob {
  role: "run";
  shared: Shared;
  argument: number;
  /** See wasmgc/starter.ts. */
  report: Int32Array;
}

/** See wasmgc/starter.ts. */
export interface StarterJob {
  role: "start";
  shared: Shared;
}

export type HeapJob = PoolJob | SpawnJob | StarterJob | { role: "collect"; shared: Shared };

/** Only a browser needs a thread that watches. */
export type ThreadJob = HeapJob | { role: "watch"; shared: Shared };
