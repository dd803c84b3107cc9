// How a thread joins a heap and leaves it, or is found dead. The host knows which threads there are, and whether one
// may block or has ended. The collector keeps a record for each, which its handshakes visit.

import { PLAIN_STATUS_FLAGS, PLAIN_TO_RUNNING, PLAIN_TO_SAFE } from "../../assembly/layout/heap.js";
import { platform, type WatchedWorker } from "../platform/platform.js";
import type { Collector } from "./collector.js";
import type { Mutator } from "./mutator.js";
import { noteWatch, reportWithWatched } from "./watches.js";

/** For the creating thread: true as it makes the heap, and false before any other thread can learn of that. */
export function setAlone({ shared }: Collector, isAlone: boolean): void {
  const flags = (isAlone ? PLAIN_TO_RUNNING : 0) | (isAlone || platform.ordersPlainStores ? PLAIN_TO_SAFE : 0);
  Atomics.store(new Uint32Array(shared.memory.buffer, PLAIN_STATUS_FLAGS, 1), 0, flags);
}

/** Registers this thread. Returns the address of its record. */
export function registerThread({ exports }: Collector, { isCollector }: { isCollector: boolean }): number {
  return exports.attach(
    platform.hostId,
    platform.systemId ?? 0,
    isCollector,
    platform.mayBlock,
    Math.random() * 2 ** 31,
  );
}

/** Gives up this thread's record, with its roots and buffers. */
export function unregisterThread(mutator: Mutator): void {
  if (mutator.isOpen) mutator.collector.exports.detach();
  mutator.isDetached = true;
}

/**
 * Has `survivor` free what a thread that has certainly ended still holds, and so the workers that it watched. If the
 * survivor has closed the heap, it only marks them as dead, and the next thread to collect does the rest.
 */
export function releaseDead(survivor: Mutator, hostId: number): void {
  const { shared, exports } = survivor.collector;
  reportWithWatched(shared, hostId, exports.noteDeath);
  if (survivor.isOpen) survivor.guard(exports.releaseDead)(hostId);
}

/** A terminated worker cannot unregister itself, so `watcher` does that for it, until `closing` aborts. */
export function watchWorker(watcher: Mutator, worker: WatchedWorker, closing: AbortSignal): void {
  const { shared } = watcher.collector;
  platform.onDeath(worker, (hostId) => releaseDead(watcher, hostId), closing, shared);
  noteWatch(shared, worker);
}
