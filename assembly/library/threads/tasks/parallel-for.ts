// Loops on many threads, which the caller takes part in or leaves to the pool.

import { replaceSlot } from "../../slots";
import { Loop, Share, runTurns, threadsFor } from "./loop";
import { Task } from "./task";
import { Spawned, Thread, launch } from "./thread";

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
  const count = threadsFor(start, end, threads);
  if (count == 1) runTurns<C>(start, end, body, context);
  else new Loop<C>(start, end, body, context, count).run();
}

@final
class SpawnedLoop<C> extends Spawned {
  /** With no workers, the latest of the shares that do its turns a few at a time while it stays queued. */
  private instalment: Task | null = null;

  constructor(private loop: Loop<C> | null) {
    super();
  }

  perform(): void {
    const loop = this.loop!;
    this.loop = null;
    const instalment = this.instalment;
    this.instalment = null;
    if (instalment) instalment.join();
    loop.run();
  }

  advance(deadlineMs: f64): void {
    const loop = this.loop;
    const last = this.instalment;
    if (!loop || !loop.hasTurnsLeft || (last && !last.isFinished)) return this.runIfUnclaimed();
    const next = new Share<C>(loop, deadlineMs);
    next.parent = this;
    const slot = changetype<usize>(this) + offsetof<SpawnedLoop<C>>("instalment");
    if (replaceSlot<Task | null>(slot, last, next) && !this.isClaimed) next.runIfUnclaimed();
  }

  protected abandon(): void {
    this.loop = null;
    this.instalment = null;
  }
}

/** As `parallelFor`, but it leaves the loop to the pool and returns at once. */
export function spawnFor<C>(
  start: i32,
  end: i32,
  body: (index: i32, context: C) => void,
  context: C,
  threads: i32 = 0,
): Thread<void> {
  return launch<void>(new SpawnedLoop<C>(new Loop<C>(start, end, body, context, threadsFor(start, end, threads))));
}
