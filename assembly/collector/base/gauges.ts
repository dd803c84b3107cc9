// The collector's side of the gauges.

import { Gauge, Mode, PAUSE_BUCKETS } from "../../layout/gauges";
import { Long } from "./atomics";
import { nanos } from "./host";

const GAUGES = memory.data(Gauge.Count << 3, 16);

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

/** This thread's copy of `Gauge.Modes`, which never changes. */
let modes = 0;

export function readModes(): void {
  modes = reading(Gauge.Modes);
}

@inline
export function inMode(mode: Mode): bool {
  return (modes & mode) != 0;
}

/** Records time that was taken from a mutator. */
export function recordPause(startNanos: i64): void {
  const length = max<i64>(nanos() - startNanos, 8);
  const power = 63 - <i32>clz(length);
  const bucket = (power << 3) + ((<i32>(length >> (power - 3))) & 7);
  count(Gauge.Pauses + min(bucket, PAUSE_BUCKETS - 1));
  count(Gauge.PauseCount);
  gauge(Gauge.PauseNanos).add(length);
  gauge(Gauge.LongestPauseNanos).raiseTo(length);
  gauge(Gauge.RecentLongestPauseNanos).raiseTo(length);
}
