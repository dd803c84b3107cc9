// For Ebb's own benchmarks and tests. The package does not export this file.

import { Gauge } from "../assembly/layout/gauges.js";
import { PoolWord } from "../assembly/library/threads/pool-layout.js";
import { mutatorOf, type Heap } from "./heap.js";
import { poolOf } from "./threads/pool.js";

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
  gapSpells: Gauge.GapSpells,
  squeezedPages: Gauge.SqueezedPages,
  emptiedBlocks: Gauge.EmptiedBlocks,
  slidBlocks: Gauge.SlidBlocks,
  runningCollectors: Gauge.RunningCollectors,
};

/** Has the pool run `width` tasks at once, as if there were that many cores, and stop growing at `most` workers. */
export function limitPool(heap: Heap, width: number, most?: number): void {
  const { places } = poolOf(mutatorOf(heap))!;
  places.write(PoolWord.Cores, width);
  places.write(PoolWord.Width, width);
  if (most !== undefined) places.write(PoolWord.Limit, most);
}

/** How often each rare path has run. */
export function countersOf(heap: Heap): Record<keyof typeof RARE_PATHS, number> {
  const { collector } = mutatorOf(heap);
  const entries = Object.entries(RARE_PATHS).map(([name, gauge]) => [name, collector.read(gauge)]);
  return Object.fromEntries(entries) as Record<keyof typeof RARE_PATHS, number>;
}
