// What a log says of its heap's close: see docs/using/log.md. A cycle may be under way then, and memory may have been
// committed since the last. Each line after the header is a finished cycle, so these totals go into room in the header.

import type { Collector } from "../core/collector.js";
import { platform } from "../platform/platform.js";
import { readStats } from "./stats.js";

const ROOM = " ".repeat(320);

export function withRoomForTotals(headerLine: string): string {
  return `${headerLine.trimEnd()}${ROOM}\n`;
}

/** Comes after the heap's threads have stopped. */
export function logTotals(collector: Collector): void {
  const { logPath } = collector.shared;
  if (!logPath) return;
  const stats = readStats(collector);
  const closed = JSON.stringify({ atMs: Math.round(collector.nowMs() * 1000) / 1000, ...stats }, [
    ...["atMs", "youngCycles", "oldCycles", "usedBytes", "committedBytes"],
    ...["relocatedBytes", "promotedBytes", "longestPauseMs", "stalls"],
  ]);
  platform.replaceInLogHeader?.(logPath, `}${ROOM}`, `,"closed":${closed}}`);
}
