// Threads joining and leaving the heap.

import { Failure, Gauge, MAX_THREADS } from "../../layout/gauges";
import { FRAME_SLACK, SLOT_SHIFT, STATUS_RUNNING } from "../../layout/heap";
import { allocateManual, freeManual } from "../allocate/manual";
import { BOTH_LOGS_BYTES, flushLogs } from "../barriers/logs";
import { chooseTallies, gauge, readModes, reading } from "../base/gauges";
import { fail } from "../base/host";
import { seedRandom } from "../base/random";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { CACHED_CLASSES } from "../blocks/manual-cache";
import { SMALL_CLASSES } from "../blocks/size-classes";
import { answer } from "../safepoints/handshake";
import { PAGE_CACHE_BYTES } from "../memory/page-cache";
import { POINT_BUFFERS_BYTES, retireBuffers } from "../safepoints/retire";
import { poll } from "../safepoints/safepoint";
import { endNames, giveNames } from "../threads/names";
import { DYING, STATUS_VACANT, Thread, become, enterSafeRegion, threadAt, threadLimit } from "../threads/thread";

function frameBytes(): u32 {
  return reading(Gauge.MaxPages) < 1024 ? 48 << 10 : 240 << 10;
}

function claimRecord(hostId: u32, systemId: u32): Thread {
  for (let index: u32 = 0; index < <u32>MAX_THREADS; index++) {
    const thread = threadAt(index);
    if (thread.status.value != STATUS_VACANT) continue;
    threadLimit.raiseTo(index + 1);
    beginUnstoppable();
    const isClaimed = thread.status.replace(STATUS_VACANT, STATUS_RUNNING);
    if (isClaimed) {
      thread.systemId = systemId;
      giveNames(thread);
      thread.hostId.value = hostId;
    }
    endUnstoppable();
    if (isClaimed) return thread;
  }
  fail(Failure.TooManyThreads, 0, 0);
  return unreachable();
}

function aligned(bytes: u32): u32 {
  return (bytes + 15) & ~15;
}

function giveArea(thread: Thread): void {
  const blocksOffset = PAGE_CACHE_BYTES + BOTH_LOGS_BYTES;
  const rootsOffset = blocksOffset + aligned((SMALL_CLASSES + CACHED_CLASSES) << 2) + POINT_BUFFERS_BYTES;
  const dataOffset = rootsOffset + aligned(reading(Gauge.ThreadRootCount) << SLOT_SHIFT);
  const framesOffset = dataOffset + aligned(reading(Gauge.ThreadDataBytes));
  const area = allocateManual(framesOffset + frameBytes() + FRAME_SLACK);
  memory.fill(area, 0, framesOffset);
  thread.logs = area + PAGE_CACHE_BYTES;
  thread.ownedBlocks = area + blocksOffset;
  thread.roots = area + rootsOffset;
  thread.data = area + dataOffset;
  thread.frameTop = thread.frameBase = area + framesOffset;
  thread.frameEnd = thread.frameBase + frameBytes();
  thread.area = area;
  thread.askToPoll();
}

/** Registers this thread and leaves it in a safe region. If this throws, the host must `detach`. */
export function attach(hostId: u32, systemId: u32, isCollector: bool, mayBlock: bool, seed: u32): Thread {
  readModes();
  seedRandom(seed);
  const thread = claimRecord(hostId, systemId);
  become(thread);
  chooseTallies(thread.index);
  beginUnstoppable();
  thread.isCollector = isCollector;
  if (isCollector) gauge(Gauge.RunningCollectors).add(1);
  endUnstoppable();
  thread.mayBlock = mayBlock;
  // Nonzero, so that it does not read as a request to poll.
  thread.frameEnd = 1;
  thread.seenPages.value = 0;
  poll();
  // A handshake may have passed over the record while it was vacant. With no roots, answering is all that it takes.
  answer(thread);
  if (!isCollector) giveArea(thread);
  enterSafeRegion();
  return thread;
}

/** The caller is running, and either is `thread` or has it out of the way. */
export function releaseMemoryOf(thread: Thread): void {
  flushLogs(thread);
  retireBuffers(thread);
  const area = thread.area;
  thread.area = thread.result = thread.frameTop = thread.frameBase = 0;
  if (area) freeManual(area);
}

/** Frees the record of a thread whose memory has been released. */
@inline
export function vacate(thread: Thread): void {
  beginUnstoppable();
  if (thread.isCollector) gauge(Gauge.RunningCollectors).add(-1);
  thread.isCollector = false;
  endNames(thread);
  thread.hostId.value = 0;
  thread.status.value = STATUS_VACANT;
  endUnstoppable();
}

/** The host id of the thread in a seat, or 0 if there is none. */
export function hostIdAt(seat: u32): u32 {
  const hostId = threadAt(seat).hostId.value;
  return hostId < DYING ? hostId : 0;
}

export function isCollectorAt(seat: u32): bool {
  return threadAt(seat).isCollector;
}

export function isRunningAt(seat: u32): bool {
  return threadAt(seat).status.value == STATUS_RUNNING;
}

/** False once the thread has closed, or its death has been confirmed. */
export function hasThread(hostId: u32): bool {
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    if (hostIdAt(index) == hostId) return true;
  }
  return false;
}
