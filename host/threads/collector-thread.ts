// The life of a collector thread: it works and sleeps until the heap is halted.

import { instantiateCollector } from "../control/instantiate.js";
import { registerThread } from "../core/thread-registration.js";
import type { Shared } from "../platform/shared.js";

export async function runCollectorThread(shared: Shared): Promise<void> {
  const collector = await instantiateCollector(shared);
  try {
    registerThread(collector, { isCollector: true });
    for (;;) collector.exports.collectorTurn();
  } catch (error) {
    collector.breakHeap(error);
  }
}
