// Which thread watches which, in memory that all threads of a heap share. In Node only a worker's parent can watch it,
// and a worker has ended before its parent's end is reported. So whoever hears of a watcher's death can report those
// of the workers that it watched, which nobody else would.

import { platform, type WatchedWorker } from "../platform/platform.js";
import type { Shared } from "../platform/shared.js";

/** More workers than fit in a process's memory. One past this is found only where the system can be asked. */
const MOST_WATCHES = 1024;

/** An entry is a watcher's host id above that of its worker, or 0. */
const entryOf = (watcher: number, worker: number): bigint => (BigInt(watcher) << 32n) | BigInt(worker);
const watcherIn = (entry: bigint): number => Number(entry >> 32n);
const workerIn = (entry: bigint): number => Number(BigInt.asUintN(32, entry));

export const newWatches = (): SharedArrayBuffer | undefined =>
  platform.hostIdOf && new SharedArrayBuffer(MOST_WATCHES * BigInt64Array.BYTES_PER_ELEMENT);

export function noteWatch(shared: Shared, worker: WatchedWorker): void {
  if (!shared.watches) return;
  const watches = new BigInt64Array(shared.watches);
  const entry = entryOf(platform.hostId, platform.hostIdOf!(worker));
  if (watches.includes(entry)) return;
  for (let index = 0; index < watches.length; index++) {
    if (Atomics.compareExchange(watches, index, 0n, entry) === 0n) return;
  }
}

/**
 * Reports a thread that has ended and all that have ended with it. An entry goes only once it has been acted on, as
 * this thread may die too.
 */
export function reportWithWatched(shared: Shared, hostId: number, report: (hostId: number) => void): void {
  report(hostId);
  if (!shared.watches) return;
  const watches = new BigInt64Array(shared.watches);
  watches.forEach((_, index) => {
    const entry = Atomics.load(watches, index);
    if (entry && watcherIn(entry) === hostId) reportWithWatched(shared, workerIn(entry), report);
  });
  watches.forEach((entry, index) => {
    if (entry && workerIn(entry) === hostId) Atomics.compareExchange(watches, index, entry, 0n);
  });
}
