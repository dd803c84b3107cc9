// The collector module's exports. Each thread has its own instance.

import { Gauge, MESSAGE_BYTES, POLICY_STATE_BYTES } from "../layout/gauges";
import { Tenure } from "../layout/owners";
import { endStallOf } from "./allocate/obtain";
import { gauge, readModes, reading } from "./base/gauges";
import { needDeepStack } from "./base/native-stack";
import { blockLock } from "./blocks/block";
import { gapLock } from "./blocks/gaps";
import { driverLock } from "./cycle/driver";
import { hasWork, requestCycle, fullCollectionsDone, wakeCollectors } from "./cycle/requests";
import { step } from "./cycle/step";
import { NOTHING_TRACED, old, young } from "./memory/generation";
import { mapFirstPages } from "./memory/growth";
import { layOutFirstSection } from "./memory/sections";
import { layOutTables, tables } from "./memory/tables";
import { buryDead, lookForDeaths, noteDeath } from "./recovery/death";
import { endOwnServices } from "./recovery/interruption";
import { releaseMemoryOf, vacate } from "./recovery/registry";
import { carryLock } from "./relocate/carry";
import { destinationLock } from "./relocate/destinations";
import { halt, leaveSafeRegion, leaveSafeRegionAndPoll } from "./safepoints/safepoint";
import { renewName } from "./threads/names";
import { halted, unburied } from "./threads/signals";
import { enterSafeRegion, self } from "./threads/thread";

// For programs: see COLLECTOR_IMPORTS in abi/markers.ts.

export { allocate as alloc } from "./allocate/allocate";
export {
  allocateManual as manual_alloc,
  freeManual as manual_free,
  reallocateManual as manual_realloc,
} from "./allocate/manual";
export { isAllocated as is_allocated } from "./allocate/manual";
export { extend } from "./allocate/extend";
export { heal } from "./relocate/load-barrier";
export { holderOf as holder_of } from "./barriers/holder";
export { hold, identityHash as identity_hash, link, pin, storeAnywhere as store_anywhere, unpin } from "./barriers/raw";
export { copyReferences as copy, fillReferences as fill } from "./barriers/bulk";
export { compareExchange as compare_exchange, storeReference as store } from "./barriers/store";
export { collectFully as collect } from "./cycle/step";
export { reshape } from "./shape/reshape";
export { trimEnd as trim_end, trimStart as trim_start } from "./shape/trim";
export { leaveSafeRegion as leave_safe_region, poll } from "./safepoints/safepoint";
export { weakGet as weak_get } from "./weak/ephemeron";
export { checkCopy as check_copy, checkLoad as check_load, checkStore as check_store } from "./verify/accesses";
export { checkRead as check_read, checkUntraced as check_untraced, checkWrite as check_write } from "./verify/accesses";
export { stackOverflow as stack_overflow } from "./verify/accesses";

// For the host: see CollectorExports in host/core/collector.ts.

export { keepReserve, useReserve } from "./allocate/reserve";
export { loadedBits } from "./base/prefetch";
export { requestFullCollection } from "./cycle/requests";
export { collectorTurn } from "./cycle/collector-thread";
export { readGauge, writeGauge } from "./base/gauges";
export { lookForDeaths, noteDeath };
export { attach, hasThread, hostIdAt, isCollectorAt, isRunningAt } from "./recovery/registry";
export * from "./api/embedder";
export * from "./api/still";
export { countHeldPages, currentPhase, firstPage, forwardedTags, frontierPage, isPagePinned } from "./api/inspect";

export const policyState = memory.data(POLICY_STATE_BYTES, 8);
export const haltMessage = memory.data(MESSAGE_BYTES, 8);

/** Returns the number of pages that static data and tables take, if those cover `coveredPages` at first. */
export function layOut(coveredPages: u32): u32 {
  readModes();
  layOutFirstSection(layOutTables(), coveredPages);
  return tables.firstPage;
}

/** Returns false if the memory cannot be had. */
export function open(): bool {
  young.traced.value = old.traced.value = NOTHING_TRACED;
  return mapFirstPages();
}

export function typeTable(): usize {
  return tables.types;
}

export function sharedRootTable(): usize {
  return tables.sharedRoots;
}

export function threadRoots(): usize {
  return self.roots;
}

export function threadData(): usize {
  return self.data;
}

export function detach(): void {
  if (!changetype<usize>(self) || halted.value) return;
  leaveSafeRegionAndPoll();
  endStallOf(self);
  releaseMemoryOf(self);
  vacate(self);
}

export function releaseDead(hostId: u32): void {
  // First, as the dead thread may have been acting for this one, which could then not leave its safe region.
  noteDeath(hostId);
  needDeepStack();
  leaveSafeRegionAndPoll();
  buryDead();
  enterSafeRegion();
}

let idleCalls: u32 = 0;

/** Runs a step if no collector thread is there to. Returns whether it did any work. */
export function helpCollect(): bool {
  needDeepStack();
  if (reading(Gauge.RunningCollectors) && !unburied.value) {
    if (!(++idleCalls % 128)) lookForDeaths();
    return false;
  }
  leaveSafeRegionAndPoll();
  const hasWorked = step();
  enterSafeRegion();
  return hasWorked;
}

export function hasIdleWork(): bool {
  return hasWork() || gauge(Gauge.AllocatedBytes).value >= gauge(Gauge.IdleTriggerBytes).value;
}

/** Runs a step in time that the program does not need. Returns whether it did any work. */
export function idleStep(): bool {
  needDeepStack();
  leaveSafeRegionAndPoll();
  if (!hasWork() && hasIdleWork()) {
    gauge(Gauge.IsIdleCycle).value = 1;
    requestCycle();
  }
  const hasWorked = step();
  enterSafeRegion();
  return hasWorked;
}

export function fullCollections(): u32 {
  return fullCollectionsDone.value;
}

/** After an exception has unwound the thread. Returns false if that left a claim behind, which breaks the heap. */
export function recover(): bool {
  renewName(self, Tenure.Call);
  endStallOf(self);
  const holdsLock = driverLock.isHeldBy(self) || blockLock.isHeldBy(self) || destinationLock.isHeldBy(self);
  if (gapLock.isHeldBy(self) || carryLock.isHeldBy(self)) return false;
  return !holdsLock && !self.markShare && !self.passClaim;
}

/** For a thread that may have been interrupted in a call. `frameTop` is where its frames then end. */
export function resume(frameTop: usize): void {
  leaveSafeRegion();
  // One that was interrupted in a safe region shows no sign of it. It may have been acting for a dead thread there.
  endOwnServices();
  renewName(self, Tenure.Call);
  endStallOf(self);
  self.frameTop = frameTop;
  self.result = 0;
  enterSafeRegion();
}

export function haltHeap(): void {
  halt();
  wakeCollectors();
}

export function isHalted(): bool {
  return halted.value != 0;
}
