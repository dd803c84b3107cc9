// Writes the snapshot of `ebb run --heap-snapshot` when the heap runs out of memory, while the frames are still there.
//
// Any thread may run out, in the middle of a call, and a pool thread has none of this code. So the build also makes a
// CommonJS bundle of this file, which such a thread can load without waiting: see host/control/instantiate.ts.

import { closeSync, openSync, writeFileSync, writeSync } from "node:fs";
import type { Collector } from "../../host/core/collector.js";
import { capture } from "../../host/snapshot/capture.js";
import { piecesOf } from "../../host/snapshot/format.js";
import type { StillExports } from "../../host/snapshot/still-heap.js";
import { explaining } from "../files.js";
import { claimSnapshot, endSnapshot, type SnapshotRequest } from "./snapshot-request.js";

/** A failure is only a warning, since the error that matters is the one that follows. */
export function whenFull(collector: Collector, request: SnapshotRequest): void {
  const exports = collector.exports as unknown as StillExports;
  exports.stepOutside();
  if (claimSnapshot(request)) {
    try {
      const pieces = piecesOf(capture(collector));
      explaining(`write ${request.file}`, () => {
        const descriptor = openSync(request.file, "w");
        for (const piece of pieces) writeFileSync(descriptor, piece);
        closeSync(descriptor);
      });
      writeSync(2, `Wrote a snapshot of the full heap to ${request.file}.\n`);
    } catch (error) {
      writeSync(2, `warning: no snapshot of the full heap: ${(error as Error).message}\n`);
    } finally {
      endSnapshot(request);
    }
  }
  exports.leave_safe_region();
}
