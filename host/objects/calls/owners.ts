// Whether the thread that a lock names is still there to unlock it.

import type { Collector } from "../../core/collector.js";
import { performance } from "../../platform/globals.js";

const LOOK_PERIOD_MS = 10;

let nextLookMs = 0;

/** The report of a death may be stuck behind the very wait that asks, so now and then it looks for itself. */
export function hasLeft({ exports }: Collector, owner: number): boolean {
  const now = performance.now();
  if (now >= nextLookMs) {
    nextLookMs = now + LOOK_PERIOD_MS;
    exports.lookForDeaths();
  }
  return !exports.hasThread(owner);
}
