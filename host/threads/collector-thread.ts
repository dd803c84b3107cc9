// The life of a collector thread: it takes turns until the heap is halted, and writes the log between them.

import { instantiateCollector } from "../control/instantiate.js";
import { registerThread } from "../core/thread-registration.js";
import type { Shared } from "../platform/shared.js";
import { writeQueuedLines } from "../telemetry/log-queue.js";

export function runCollectorThread(shared: Shared): void {
  const collector = instantiateCollector(shared);
  collector.isCollectorThread = true;
  try {
    registerThread(collector, { isCollector: true });
    for (;;) {
      collector.exports.collectorTurn();
      writeQueuedLines(shared);
    }
  } catch (error) {
    collector.breakHeap(error);
  }
}
