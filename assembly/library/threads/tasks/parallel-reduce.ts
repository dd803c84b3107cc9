// Combines the values of a range of indices on many threads. The range is cut into parts by its length alone, each part
// is folded from the left, and the parts are combined in pairs. So the grouping, and with it the rounding, is always
// the same.

import { raise } from "../../host";
import { CANCELLED } from "../pool-layout";
import { currentJob } from "../scheduling/job";
import { parallelFor } from "./parallel-for";

/** Changing this changes the results of programs. */
const MOST_PARTS: u32 = 1024;

@final
class Reduction<T, C> {
  readonly totals: StaticArray<T>;

  constructor(
    private readonly start: i32,
    private readonly length: u32,
    private readonly map: (index: i32, context: C) => T,
    private readonly context: C,
    private readonly combine: (left: T, right: T) => T,
  ) {
    this.totals = new StaticArray<T>(min(length, MOST_PARTS));
  }

  foldPart(part: i32): void {
    const job = currentJob();
    const from = this.startOf(part);
    const to = this.startOf(part + 1);
    let total = this.map(from, this.context);
    for (let index = from + 1; index < to; index++) {
      if (job && job.isCancelled) raise(CANCELLED);
      total = this.combine(total, this.map(index, this.context));
    }
    this.totals[part] = total;
  }

  totalOf(from: i32, to: i32): T {
    if (to - from == 1) return this.totals[from];
    const middle = (from + to) >> 1;
    return this.combine(this.totalOf(from, middle), this.totalOf(middle, to));
  }

  private startOf(part: i32): i32 {
    return this.start + <i32>((<u64>this.length * <u64>part) / <u64>this.totals.length);
  }
}

/**
 * Combines `initial` and then `map(index, context)` for each index, in order, sharing the work as `parallelFor` does.
 * `combine` should be associative. Even if it is not quite, the result depends on neither timing nor `threads`.
 */
export function parallelReduce<T, C>(
  start: i32,
  end: i32,
  map: (index: i32, context: C) => T,
  context: C,
  combine: (left: T, right: T) => T,
  initial: T,
  threads: i32 = 0,
): T {
  const reduction = new Reduction<T, C>(start, start < end ? end - start : 0, map, context, combine);
  const parts = reduction.totals.length;
  const foldPart = (part: i32, reduction: Reduction<T, C>): void => reduction.foldPart(part);
  parallelFor<Reduction<T, C>>(0, parts, foldPart, reduction, threads);
  return parts ? combine(initial, reduction.totalOf(0, parts)) : initial;
}
