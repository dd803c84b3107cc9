// The work that each thread is given, which is the same under both runtimes.

import type { HeapToken } from "../../host/index.js";

export const WORKERS = 2;
export const LIVE_OBJECTS_PER_THREAD = 2_000_000;
export const OBJECTS_PER_FRAME = 20_000;
/** A worker does a batch in each period, or as many as it can. */
export const OBJECTS_PER_BATCH = 100_000;
export const BATCH_PERIOD_MS = 16;

export type Plot = (x: number, y: number, depth: number) => void;

/** The exports of demo/assembly/tide.ts. */
export interface Tide {
  churn(objects: number, liveObjects: number): void;
  animate(seconds: number, elapsed: number): void;
}

/** A worker attaches to Ebb's heap, or makes a stock heap of its own. */
export type WorkerOrder = { token: HeapToken } | { stock: WebAssembly.Module };

/** Sent after each batch. Only a stock heap has a size of its own. */
export interface WorkerReport {
  ownBytes: number;
}

export async function instantiateStock(
  module: WebAssembly.Module,
  plot: Plot,
): Promise<Tide & { memory: WebAssembly.Memory }> {
  const abort = (): never => {
    throw new Error("The stock runtime aborted.");
  };
  const { exports } = await WebAssembly.instantiate(module, { page: { plot }, env: { abort } });
  return exports as unknown as Tide & { memory: WebAssembly.Memory };
}
