// All that a restore allocates is live, so a cycle meanwhile would find nothing, and slow every store.

import { Gauge } from "../../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import type { Collector } from "../core/collector.js";

const NEVER_BYTES = 2 ** 52;
/** The program's own thread would not mark this much in passing. */
const LEAST_STAFFED_PAGES = (16 << 20) / PAGE_BYTES;
/** Past this, the program must help the collector whatever has filled the heap. */
const MOST_UNASSISTED_SHARE = 3 / 4;

/**
 * Until the result is called. The first cycle then comes with the next allocation, and runs beside the program. A full
 * heap still collects.
 */
export function postponeCycles(collector: Collector): () => void {
  if (collector.shared.policy !== "adaptive") return () => {};
  const [trigger, usedPages] = [collector.read(Gauge.TriggerBytes), collector.read(Gauge.UsedPages)];
  collector.write(Gauge.TriggerBytes, NEVER_BYTES);
  return () => resume(collector, trigger, usedPages);
}

function resume(collector: Collector, trigger: number, usedPages: number): void {
  // A cycle has run after all, and has made new plans.
  if (collector.read(Gauge.TriggerBytes) !== NEVER_BYTES) return;
  const addedPages = collector.read(Gauge.UsedPages) - usedPages;
  const mostPages = Math.floor(collector.read(Gauge.CapacityPages) * MOST_UNASSISTED_SHARE);
  for (const limit of [Gauge.AssistPages, Gauge.UrgentPages]) {
    const pages = collector.read(limit);
    collector.write(limit, Math.max(pages, Math.min(pages + Math.ceil(1.5 * addedPages), mostPages)));
  }
  collector.write(Gauge.TriggerBytes, trigger);
  if (addedPages >= LEAST_STAFFED_PAGES) collector.startThreads?.();
}
