// A loop whose turns are shared out among threads. Each thread claims a run of indices at a time,
// and the runs get shorter towards the end, so that uneven turns even out.

import { isInTopLevel } from "../identity";
import { coreCount, dropClaimedTasks, submit } from "./pool";
import { MAX_WORKERS } from "../pool-layout";
import { Task } from "./task";
import { Word, wordAt } from "../word";

/** A run is this fraction of a thread's fair share of what is left. */
const RUNS_PER_SHARE: u32 = 4;

@final
class Loop<C> {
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

  work(): void {
    for (let from = this.next.value; from < this.end; from = this.next.value) {
      const to = from + <i32>max<u32>(<u32>(this.end - from) / (this.threads * RUNS_PER_SHARE), 1);
      if (this.next.replace(from, to)) runTurns<C>(from, to, this.body, this.context);
    }
  }

  stop(): void {
    this.next.value = this.end;
  }
}

function runTurns<C>(from: i32, to: i32, body: (index: i32, context: C) => void, context: C): void {
  for (let index = from; index < to; index++) body(index, context);
}

@final
class Share<C> extends Task {
  constructor(private readonly loop: Loop<C>) {
    super();
  }

  perform(): void {
    this.loop.work();
  }

  protected abandon(): void {
    this.loop.stop();
  }
}

/**
 * Calls `body(index, context)` for each index from `start` up to but not including `end`, on this thread
 * and others. `threads` is the most to use, by default one for each core. If a call throws, this throws
 * the same error once every thread has left the loop.
 */
export function parallelFor<C>(
  start: i32,
  end: i32,
  body: (index: i32, context: C) => void,
  context: C,
  threads: i32 = 0,
): void {
  if (threads < 0) throw new RangeError("The number of threads cannot be negative");
  if (start >= end) return;
  const count = <i32>min<u32>(min(threads ? threads : coreCount(), MAX_WORKERS), end - start);
  if (count <= 1 || isInTopLevel) {
    runTurns<C>(start, end, body, context);
    return;
  }

  const loop = new Loop<C>(start, end, body, context, count);
  const shares = new StaticArray<Task>(count);
  for (let index = 0; index < count; index++) shares[index] = new Share<C>(loop);
  for (let index = 1; index < count; index++) submit(shares[index]);
  shares[0].run();
  // A share that has not started has nothing left to do, so claiming it is enough.
  for (let index = 1; index < count; index++) {
    if (!shares[index].claim()) shares[index].awaitEnd();
  }
  dropClaimedTasks();
  for (let index = 0; index < count; index++) shares[index].raiseIfFailed();
}
