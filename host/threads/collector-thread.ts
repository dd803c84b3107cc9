// The life of a collector thread: it works and sleeps until the heap is halted. It takes no naps while it has work:
// they shorten the worst pause on busy cores by a fifth, but cost 4% of run time.

import { instantiateCollector } from "../control/instantiate.js";
import { registerThread } from "../core/thread-registration.js";
import type { Shared } from "../platform/shared.js";

export function runCollectorThread(shared: Shared): void {
  const collector = instantiateCollector(shared);
  try {
    registerThread(collector, { isCollector: true });
    for (;;) collector.exports.collectorTurn();
  } catch (error) {
    collector.breakHeap(error);
  }
}
