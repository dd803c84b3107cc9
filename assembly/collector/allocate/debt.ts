// Far past its goal, the heap grows only as fast as the collector works, however many threads allocate. As in Go,
// allocation incurs a debt of work. Unlike there, all threads share one account for each cycle, which every step pays
// into. A thread that finds it overdrawn and no work to take waits, and so leaves its core to those that have the work.

import { Gauge } from "../../layout/gauges";
import { gauge, reading } from "../base/gauges";
import { nanos } from "../base/host";
import { hasWork } from "../cycle/requests";
import { helpOrWait } from "../cycle/step";
import { self, threadLimit } from "../threads/thread";

/** About the rate of an urgent assist. */
const BYTES_PER_UNIT: u32 = 6;
const MOST_WEIGHT: i64 = 4;
/** One allocation owes for no more than this, since its thread has assisted by its size already. */
const MOST_BYTES_AT_ONCE: u32 = 1 << 20;
/** Covers a handshake, or a collector thread's waking, at any rate of allocation that one thread reaches. */
const OVERDRAFT_UNITS: i64 = (4 << 20) / BYTES_PER_UNIT;
/** A cycle that stands still for this long waits for a thread that a free core does not help. */
const PATIENCE_NANOS: i64 = 100_000_000;
/** A visit takes half the pause goal at most, and pays for so many bytes of a large object. */
export const BYTES_PER_VISIT: u32 = 2048;

/** The cycle's work when this thread last ran out of patience. It does not wait again until there has been more. */
let stuckAtUnits: i64 = -1;
/** One wait goes on over many visits, between which the thread allocates a little. */
let seenUnits: i64 = -1;
let patientUntil: i64 = 0;
let idleRounds: u32 = 0;

@inline
function limitPages(): u32 {
  const urgent = reading(Gauge.UrgentPages);
  return urgent + (urgent >> 3);
}

/** Under a tight cap this never holds, and stalls do the same job. */
@inline
export function isPastLimit(): bool {
  return reading(Gauge.UsedPages) >= limitPages();
}

/** The rate doubles for the first eighth past the limit, and goes on rising, so the heap cannot get much further. */
function unitsOwedFor(bytes: u32): i64 {
  const limit = max<u32>(limitPages(), 1);
  const weight = min<i64>(limit + 8 * <i64>(max(reading(Gauge.UsedPages), limit) - limit), MOST_WEIGHT * limit);
  return (min(bytes, MOST_BYTES_AT_ONCE) * weight) / (limit * BYTES_PER_UNIT);
}

export function isOverdrawn(): bool {
  return gauge(Gauge.OwedUnits).value > gauge(Gauge.CycleUnits).value + OVERDRAFT_UNITS && isPastLimit() && hasWork();
}

/** Threads that outnumber the cores wait for one anyway, and short naps would only keep those from their work. */
function longestVisit(overdueBytes: u32): i64 {
  const crowding = threadLimit.value / reading(Gauge.Cores);
  const visits = max<u32>(overdueBytes / BYTES_PER_VISIT, 1);
  return (gauge(Gauge.PauseGoalNanos).value >> 1) * visits * max<u32>(crowding, 1);
}

/**
 * A safepoint. Returns whether the thread had to pay or wait, which lasts the longer for `overdueBytes`. One that may
 * not block leaves the debt to others.
 */
export function incurDebt(bytes: u32, overdueBytes: u32): bool {
  gauge(Gauge.OwedUnits).add(unitsOwedFor(bytes));
  if (!self.mayBlock || gauge(Gauge.CycleUnits).value == stuckAtUnits || !isOverdrawn()) return false;
  let now = nanos();
  for (const end = now + longestVisit(overdueBytes); now < end && isOverdrawn(); now = nanos()) {
    const paid = gauge(Gauge.CycleUnits).value;
    if (paid != seenUnits) {
      seenUnits = paid;
      patientUntil = now + PATIENCE_NANOS;
    } else if (now > patientUntil) {
      stuckAtUnits = paid;
      break;
    }
    idleRounds = helpOrWait(idleRounds, end - now) ? 0 : idleRounds + 1;
  }
  return true;
}
