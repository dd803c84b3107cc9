// The collector's side of the gauges.

import { Gauge, Mode, PAUSE_BUCKETS } from "../../layout/gauges";
import { LINE_BYTES, Long, Word } from "./atomics";
import { nanos } from "./host";

const GAUGES: usize = (memory.data((Gauge.FirstTally << 3) + LINE_BYTES) + LINE_BYTES - 1) & ~(LINE_BYTES - 1);

const TALLY_BYTES: u32 = (((Gauge.Count - Gauge.FirstTally) << 3) + LINE_BYTES - 1) & ~(LINE_BYTES - 1);
const CORES_PER_TALLY: u32 = 4;
const MOST_TALLIES: u32 = 16;
/** Where the copies of the tallies lie, among the tables. */
export const tallies = changetype<Word>(memory.data(4, 4));
let ownTallies: usize = 0;

@inline
export function gauge(id: i32): Long {
  return changetype<Long>(GAUGES + (id << 3));
}

/** For gauges that fit in 32 bits. */
@inline
export function reading(id: i32): u32 {
  return <u32>gauge(id).value;
}

@inline
export function count(id: i32): void {
  gauge(id).add(1);
}

function tallyCount(): u32 {
  return min((reading(Gauge.Cores) - 1) / CORES_PER_TALLY + 1, MOST_TALLIES);
}

export function bytesOfTallies(): u32 {
  return tallyCount() * TALLY_BYTES;
}

@inline
function tallyAt(copy: usize, id: i32): Long {
  return changetype<Long>(copy + ((id - Gauge.FirstTally) << 3));
}

export function chooseTallies(threadIndex: u32): void {
  ownTallies = tallies.value + (threadIndex % tallyCount()) * TALLY_BYTES;
}

@inline
export function tally(id: i32, amount: i64): void {
  tallyAt(ownTallies, id).add(amount);
}

export function readGauge(id: Gauge): f64 {
  if (id < Gauge.FirstTally) return <f64>gauge(id).value;
  let total: i64 = 0;
  for (let copy: u32 = 0; copy < tallyCount(); copy++) total += tallyAt(tallies.value + copy * TALLY_BYTES, id).value;
  return <f64>total;
}

export function writeGauge(id: Gauge, value: f64): void {
  if (id < Gauge.FirstTally) gauge(id).value = <i64>value;
  for (let copy: u32 = 0; id >= Gauge.FirstTally && copy < tallyCount(); copy++)
    tallyAt(tallies.value + copy * TALLY_BYTES, id).value = copy ? 0 : <i64>value;
}

/** This thread's copy of `Gauge.Modes`, which never changes. */
let modes = 0;

export function readModes(): void {
  modes = reading(Gauge.Modes);
}

@inline
export function inMode(mode: Mode): bool {
  return (modes & mode) != 0;
}

/** Records time that was taken from a mutator. Returns its length. */
export function recordPause(startNanos: i64): i64 {
  const length = max<i64>(nanos() - startNanos, 8);
  const power = 63 - <i32>clz(length);
  const bucket = (power << 3) + ((<i32>(length >> (power - 3))) & 7);
  tally(Gauge.Pauses + min(bucket, PAUSE_BUCKETS - 1), 1);
  tally(Gauge.PauseCount, 1);
  tally(Gauge.PauseNanos, length);
  gauge(Gauge.LongestPauseNanos).raiseTo(length);
  gauge(Gauge.RecentLongestPauseNanos).raiseTo(length);
  return length;
}
