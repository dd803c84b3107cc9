// The life of a collector thread: it works and sleeps until the heap is halted.

import { Collector } from "./collector.js";
import type { Shared } from "./shared.js";

export async function runCollectorThread(shared: Shared): Promise<void> {
  const collector = await Collector.instantiate(shared);
  try {
    collector.attach({ isCollector: true });
    for (;;) collector.exports.collectorTurn();
  } catch (error) {
    collector.breakHeap(error);
  }
}
