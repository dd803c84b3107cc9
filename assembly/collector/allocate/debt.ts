// Far past its goal, the heap grows only as fast as the collector works, however many threads allocate. As in Go,
// allocation incurs a debt of work. Unlike there, all threads share one account for each cycle, which every step pays
// into. A thread that finds it overdrawn and no work to take waits, and so leaves its core to those that have the work.

import { Gauge } from "../../layout/gauges";
import { gauge, reading } from "../base/gauges";
import { nanos } from "../base/host";
import { hasWork } from "../cycle/requests";
import { helpOrWait } from "../cycle/step";
import { self } from "../threads/thread";

/** About the rate of an urgent assist. */
const BYTES_PER_UNIT: u32 = 6;
/** One allocation owes for no more than this, since its thread has assisted by its size already. */
const MOST_BYTES_AT_ONCE: u32 = 1 << 20;
/** Covers a handshake, or a collector thread's waking, at any rate of allocation that one thread reaches. */
const OVERDRAFT_UNITS: i64 = (4 << 20) / BYTES_PER_UNIT;
/** A cycle that stands still for this long waits for a thread that a free core does not help. */
const PATIENCE_NANOS: i64 = 100_000_000;

/** The cycle's work when this thread last ran out of patience. It does not wait again until there has been more. */
let stuckAtUnits: i64 = -1;

/** Under a tight cap this never holds, and stalls do the same job. */
@inline
export function isPastLimit(): bool {
  const urgent = reading(Gauge.UrgentPages);
  return reading(Gauge.UsedPages) >= urgent + (urgent >> 2);
}

function isOverdrawn(): bool {
  return gauge(Gauge.OwedUnits).value > gauge(Gauge.CycleUnits).value + OVERDRAFT_UNITS && isPastLimit() && hasWork();
}

/** A safepoint. Returns whether the thread had to pay or wait. One that may not block leaves the debt to others. */
export function incurDebt(bytes: u32): bool {
  gauge(Gauge.OwedUnits).add(min(bytes, MOST_BYTES_AT_ONCE) / BYTES_PER_UNIT);
  let paid = gauge(Gauge.CycleUnits).value;
  if (!self.mayBlock || paid == stuckAtUnits || !isOverdrawn()) return false;
  let deadline = nanos() + PATIENCE_NANOS;
  for (let round: u32 = 0; isOverdrawn(); round = helpOrWait(round) ? 0 : round + 1) {
    if (gauge(Gauge.CycleUnits).value != paid) {
      paid = gauge(Gauge.CycleUnits).value;
      deadline = nanos() + PATIENCE_NANOS;
    } else if (nanos() > deadline) {
      stuckAtUnits = paid;
      break;
    }
  }
  return true;
}
