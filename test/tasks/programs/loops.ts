// Exercises for parallelReduce and spawnFor.

import { Thread, parallelReduce, spawnFor } from "ebb-gc/assembly";
import { countIn } from "./common";

/** The rounding depends on the grouping. */
export function sumOfWaves(start: i32, end: i32, threads: i32): f64 {
  const waveAt = (index: i32, scale: f64): f64 => ((index % 7) - 3) * (scale / ((index & 0xffff) + 1));
  return parallelReduce(start, end, waveAt, 1e9, (left: f64, right: f64): f64 => left + right, 0.5, threads);
}

/** Its `combine` is not commutative. An index of 13013 throws. */
export function listed(start: i32, end: i32, threads: i32): string {
  const itemAt = (index: i32, comma: string): string => {
    if (index == 13013) throw new Error("Unlucky");
    return comma + index.toString();
  };
  return parallelReduce(start, end, itemAt, ",", (left: string, right: string): string => left + right, "<", threads);
}

@shared let visits = new StaticArray<i32>(0);

function visit(index: i32, ms: f64): void {
  for (const end = performance.now() + ms; performance.now() < end;);
  countIn(visits, index);
}

export function startVisits(count: i32, ms: f64, threads: i32): Thread<void> {
  visits = new StaticArray<i32>(count);
  return spawnFor(0, count, visit, ms, threads);
}

export function visitCounts(): StaticArray<i32> {
  return visits;
}
