// What the threads that Ebb starts are told to do.

import type { Shared } from "./shared.js";

/** What a supervisor or a worker is started with. It survives structured cloning. */
export interface PoolJob {
  role: "supervise" | "serve";
  shared: Shared;
  /** Of the pool's words. */
  address: number;
  /** The callback that runs tasks for ever. */
  serve: number;
  /** How many workers the heap's creator starts itself. The supervisor starts the rest. */
  workersAhead: number;
}

export type HeapJob = PoolJob | { role: "collect"; shared: Shared };

/** Only a browser needs a thread that watches. */
export type ThreadJob = HeapJob | { role: "watch"; shared: Shared };
