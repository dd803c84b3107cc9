// How collector threads give way to mutators. Wasm can neither ask which threads have a core nor set priorities. So the
// first collector thread watches the mutators' bump pointers: while it naps, it sees how many of them want a core.
// All of this is a guess, on which only speed depends.

import { Gauge } from "../../layout/gauges";
import { STATUS_RUNNING } from "../../layout/heap";
import { gauge, reading } from "../base/gauges";
import { nanos } from "../base/host";
import { SIGHTING_BYTES, tables } from "../memory/tables";
import { sleepSafely } from "../safepoints/safepoint";
import { Thread, threadAt, threadLimit } from "../threads/thread";

/** Linux adds 50 µs. */
const PROBE_NANOS: i64 = 30_000;
/** A mutator that has stood still for longer than two ticks of the scheduler is waiting for something else. */
const LONGEST_QUEUEING_NANOS: i64 = 8_000_000;
/** The count of busy mutators is smoothed over this many probes. */
const PROBES: f32 = 8;

@final @unmanaged
class Sighting {
  bump: usize;
  /** When it was last seen to have allocated, in units of 1024 ns. */
  movedAt: u32;
}

if (offsetof<Sighting>() > <usize>SIGHTING_BYTES) ERROR("A sighting has outgrown its space");

let busyMutators: f32 = 0;

@inline
function sightingOf(thread: Thread): Sighting {
  return changetype<Sighting>(tables.sightings + thread.index * SIGHTING_BYTES);
}

/** Whether it has allocated since the last look. */
function hasMoved(thread: Thread, now: u32): bool {
  const sighting = sightingOf(thread);
  if (sighting.bump == thread.bump) return false;
  sighting.bump = thread.bump;
  sighting.movedAt = now;
  return true;
}

/** Whether a mutator that was allocating a moment ago has not since the last look, and so may be queued for a core. */
export function isAnyMutatorHeldUp(): bool {
  const now = <u32>(nanos() >> 10);
  let isAny = false;
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    if (!thread.area || hasMoved(thread, now)) continue;
    if (now - sightingOf(thread).movedAt < <u32>(LONGEST_QUEUEING_NANOS >> 10)) isAny = true;
  }
  return isAny;
}

/** Leaves this thread's core to others for a moment, and counts the mutators that are busy meanwhile. */
export function giveWay(): void {
  isAnyMutatorHeldUp();
  sleepSafely(PROBE_NANOS);
  const now = <u32>(nanos() >> 10);
  let busy: u32 = 0;
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const thread = threadAt(index);
    if (thread.area && (hasMoved(thread, now) || thread.status.value == STATUS_RUNNING)) busy++;
  }
  // Some surplus is kept, so that a count which is now and then too low frees no core.
  busyMutators += (<f32>min(busy, 2 * reading(Gauge.Cores)) - busyMutators) / PROBES;
  const rounded = <u32>(busyMutators + 0.6);
  if (reading(Gauge.BusyMutators) != rounded) gauge(Gauge.BusyMutators).value = rounded;
}

/** How many collector threads the mutators leave a core for. */
export function spareCores(): u32 {
  const cores = reading(Gauge.Cores);
  return cores - min(reading(Gauge.BusyMutators), cores);
}
