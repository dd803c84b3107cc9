// For Ebb's own benchmarks and tests. The package does not export this file.

import { Gauge } from "../assembly/layout/gauges.js";
import { mutatorOf, type Heap } from "./heap.js";

export type { Tuning } from "./start/create.js";
export { collectorThreadsOf, createHeap, mutatorOf } from "./heap.js";

const RARE_PATHS = {
  mutatorCopies: Gauge.MutatorCopies,
  pinnedPages: Gauge.PinnedPages,
  reusedTags: Gauge.ReusedTags,
  slidPages: Gauge.SlidPages,
  youngCyclesInOldMark: Gauge.YoungCyclesInOldMark,
  stolenPackets: Gauge.StolenPackets,
  workListOverflows: Gauge.WorkListOverflows,
  openedRuns: Gauge.OpenedRuns,
  runningCollectors: Gauge.RunningCollectors,
};

/** How often each rare path has run. */
export function countersOf(heap: Heap): Record<keyof typeof RARE_PATHS, number> {
  const { collector } = mutatorOf(heap);
  const entries = Object.entries(RARE_PATHS).map(([name, gauge]) => [name, collector.read(gauge)]);
  return Object.fromEntries(entries) as Record<keyof typeof RARE_PATHS, number>;
}
