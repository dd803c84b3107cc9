// A loop whose turns are shared out among threads. Each thread claims a run of indices at a time,
// and the runs get shorter towards the end, so that uneven turns even out.

import { now, raise } from "../../host";
import { isInTopLevel } from "../identity";
import { CANCELLED, MAX_WORKERS } from "../pool-layout";
import { reserve } from "../scheduling/deque";
import { currentJob } from "../scheduling/job";
import { Word, wordAt } from "../word";
import { coreCount, submit } from "./pool";
import { Task } from "./task";

/** A run is this fraction of a thread's fair share of what is left. */
const RUNS_PER_SHARE: u32 = 4;

/** How many threads share the turns. `wanted` is the most, or 0 for one on each core. */
export function threadsFor(start: i32, end: i32, wanted: i32): i32 {
  if (wanted < 0) throw new RangeError("The number of threads cannot be negative");
  if (start >= end || isInTopLevel) return 1;
  return <i32>min<u32>(min(wanted ? wanted : coreCount(), MAX_WORKERS), end - start);
}

export function runTurns<C>(from: i32, to: i32, body: (index: i32, context: C) => void, context: C): void {
  const job = currentJob();
  for (let index = from; index < to; index++) {
    if (job && job.isCancelled) raise(CANCELLED);
    body(index, context);
  }
}

@final
export class Loop<C> {
  constructor(
    private nextWord: i32,
    private readonly end: i32,
    private readonly body: (index: i32, context: C) => void,
    private readonly context: C,
    private readonly threads: u32,
  ) {}

  @inline private get next(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Loop<C>>("nextWord"));
  }

  get hasTurnsLeft(): bool {
    return this.next.value < this.end;
  }

  /** With a deadline, it takes one turn at a time. */
  work(deadlineMs: f64): void {
    const isTimed = deadlineMs < Infinity;
    for (let from = this.next.value; from < this.end; from = this.next.value) {
      const length = isTimed ? 1 : <i32>max<u32>(<u32>(this.end - from) / (this.threads * RUNS_PER_SHARE), 1);
      if (this.next.replace(from, from + length)) runTurns<C>(from, from + length, this.body, this.context);
      if (isTimed && now() >= deadlineMs) return;
    }
  }

  stop(): void {
    this.next.value = this.end;
  }

  /** Returns, or throws, once every thread has left the loop. */
  run(): void {
    const count = <i32>this.threads;
    if (count == 1) return this.work(Infinity);
    // All allocation comes first, so that none can fail while other threads are in the loop.
    const shares = new StaticArray<Task>(count);
    for (let index = 0; index < count; index++) shares[index] = new Share<C>(this, Infinity);
    reserve(count);
    for (let index = 1; index < count; index++) submit(shares[index], true);
    shares[0].runIfUnclaimed();
    // A share that has not started has nothing left to do.
    for (let index = count - 1; index > 0; index--) {
      if (shares[index].withdraw()) shares[index] = shares[0];
    }
    for (let index = 1; index < count; index++) shares[index].awaitEnd(Infinity, false);
    for (let index = 0; index < count; index++) shares[index].raiseIfFailed();
  }
}

/** One thread's part in a loop. */
@final
export class Share<C> extends Task {
  constructor(
    private readonly loop: Loop<C>,
    private readonly deadlineMs: f64,
  ) {
    super();
  }

  perform(): void {
    this.loop.work(this.deadlineMs);
  }

  protected abandon(): void {
    this.loop.stop();
  }
}
