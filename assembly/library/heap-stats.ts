// The heap's figures, from inside a program.

import { statistic } from "./host";

/**
 * The fields mean what they do in JavaScript's `heap.stats()`. Their order is that of host/threads/library-imports.ts.
 */
@final
export class HeapStats {
  readonly usedBytes: i64 = <i64>statistic(0);
  readonly liveBytes: i64 = <i64>statistic(1);
  readonly committedBytes: i64 = <i64>statistic(2);
  readonly youngCycles: i64 = <i64>statistic(3);
  readonly oldCycles: i64 = <i64>statistic(4);
  readonly allocatedBytes: i64 = <i64>statistic(5);
  readonly relocatedBytes: i64 = <i64>statistic(6);
  readonly promotedBytes: i64 = <i64>statistic(7);
  readonly longestPauseMs: f64 = statistic(8);
  readonly stalls: i64 = <i64>statistic(9);
  readonly assists: i64 = <i64>statistic(10);
}

/** The figures of the whole heap, for all threads. */
export function heapStats(): HeapStats {
  return new HeapStats();
}
