// Allocation into the gaps of pages that cannot move. It takes a lock for each object, which is then old from birth.
// So it is for a heap that has few pages left, or that would otherwise keep growing by pages that are mostly gaps.

import { Gauge, Mode } from "../../layout/gauges";
import { HEADER_BYTES, PAGE_SHIFT, TYPE_MOBILE, TYPE_RAW_BUFFER } from "../../layout/heap";
import { holdInPlace } from "../barriers/raw";
import { settleNewborn } from "../barriers/newborn";
import { count, gauge, inMode, reading } from "../base/gauges";
import { oneIn } from "../base/random";
import { Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { zeroCell } from "../blocks/block";
import { cutFromGap, findGap, gapLock } from "../blocks/gaps";
import { oldMarkRequested, requestCycle } from "../cycle/requests";
import { isMarkedPastThisThread } from "../memory/births";
import { fillGranules } from "../memory/granules";
import { headerOf, layoutOfType } from "../memory/object";
import { granuleOf, pageOf } from "../memory/page";
import { noteUse } from "../memory/recent-use";
import { tables } from "../memory/tables";
import { fence, self } from "../threads/thread";

/** A thread that has turned to the gaps allocates this much there before it paces itself and looks for a page again. */
const SPELL_BYTES: i32 = 16384;
const STRESS_SPELL_BYTES: i32 = 256;
/** Gaps are plentiful if there are this many, and half as many as live bytes. Fewer would need too many old marks. */
const LEAST_PLENTY_BYTES: i64 = 4 << 20;
/** The heap may then still grow by this much and a quarter of the gaps, so that most young objects stay young. */
const LEAST_ALLOWANCE_PAGES: u32 = 128;

/** Threads that race to review it write much the same. */
@final @unmanaged
class GapPolicy {
  /** The next old mark starts when fewer bytes than this are left, so that there are more before they run out. */
  lowBytes: i64;
  reviewedCycle: u32;
  /** With this many pages in use, gaps come before pages. 0 unless they are plentiful. */
  ceilingPages: u32;
}

const policy = changetype<GapPolicy>(memory.data(offsetof<GapPolicy>(), 8));

let spellBytesLeft: i32 = 0;

function reviewAfterOldCycle(): void {
  if (policy.reviewedCycle == reading(Gauge.OldCycles)) return;
  policy.reviewedCycle = reading(Gauge.OldCycles);
  const gapBytes = gauge(Gauge.GapBytes).value;
  const liveBytes = gauge(Gauge.OldMarkedBytes).value;
  policy.lowBytes = gapBytes >= liveBytes >> 3 ? gapBytes >> 1 : 0;
  if (gapBytes < (policy.ceilingPages ? liveBytes >> 2 : max(LEAST_PLENTY_BYTES, liveBytes >> 1))) {
    policy.ceilingPages = 0;
  } else {
    const ceiling = reading(Gauge.OldPages) + LEAST_ALLOWANCE_PAGES + <u32>(gapBytes >> (PAGE_SHIFT + 2));
    policy.ceilingPages = policy.ceilingPages ? min(policy.ceilingPages, ceiling) : ceiling;
  }
}

export function prefersGaps(): bool {
  if (inMode(Mode.Stress)) return oneIn(2);
  // Nothing moves into a gap, so the last pages are kept for what fits in none.
  const capacity = reading(Gauge.CapacityPages);
  const hasFewPages = reading(Gauge.UsedPages) >= capacity - (capacity >> 2);
  if (hasFewPages && gauge(Gauge.GapBytes).value >> PAGE_SHIFT >= <i64>(capacity >> 5)) return true;
  reviewAfterOldCycle();
  return policy.ceilingPages != 0 && reading(Gauge.UsedPages) >= policy.ceilingPages;
}

export function turnToGaps(): void {
  spellBytesLeft = inMode(Mode.Stress) ? STRESS_SPELL_BYTES : SPELL_BYTES;
  gauge(Gauge.AllocatedBytes).add(spellBytesLeft);
  count(Gauge.GapSpells);
  reviewAfterOldCycle();
  if (gauge(Gauge.GapBytes).value >= policy.lowBytes) return;
  policy.lowBytes = 0;
  oldMarkRequested.raise();
  requestCycle();
}

@inline
export function isUsingGaps(): bool {
  return spellBytesLeft > 0;
}

/** With its header, start bit and marks, so that a sweep finds all of the object or none. */
function cutObject(gap: Address, typeId: u32, payloadBytes: u32, footprint: u32, skippedBytes: u32): Address {
  const isBornLive = isMarkedPastThisThread(pageOf(gap));
  beginUnstoppable();
  const object = cutFromGap(gap, footprint);
  // Type -1 has no references. It stays if this thread dies, since healing goes by marks and would follow old bytes.
  headerOf(object).typeId = u32.MAX_VALUE;
  headerOf(object).payloadBytes = footprint - HEADER_BYTES;
  tables.objectStarts.set(granuleOf(object));
  if (isBornLive) fillGranules(tables.marks, granuleOf(object), granuleOf(object + footprint), true);
  endUnstoppable();
  zeroCell(object, footprint, skippedBytes);
  beginUnstoppable();
  headerOf(object).payloadBytes = payloadBytes;
  headerOf(object).typeId = typeId;
  endUnstoppable();
  return object;
}

/** Returns null, and ends the spell, if no gap has room. The type must not be reshapable. Call it at a safepoint. */
export function allocateInGap(typeId: u32, payloadBytes: u32, footprint: u32, skippedBytes: u32): Address {
  settleNewborn(self);
  const layout = layoutOfType(typeId);
  gapLock.acquire();
  const gap = findGap(footprint);
  const object = gap ? cutObject(gap, typeId, payloadBytes, footprint, skippedBytes) : 0;
  // Under the lock, or a sweep could take the page for one that may move.
  if (object && layout.flags & TYPE_RAW_BUFFER) {
    tables.bufferPages.set(pageOf(object));
    if (!(layout.flags & TYPE_MOBILE)) holdInPlace(object);
    noteUse(object);
  }
  gapLock.release();
  fence();
  spellBytesLeft = object ? spellBytesLeft - footprint : 0;
  if (!layout.isLeaf) self.newborn = object;
  return object;
}
