// What scheduling and waiting know of a task: who runs it, whether it has ended, and whether it is cancelled.

import { raise } from "../../host";
import { isThreadAlive, threadName } from "../identity";
import { CANCELLED, PoolWord } from "../pool-layout";
import { Word, wordAt } from "../word";
import { pool } from "./workers";

// The bits of a job's state.
const FINISHED = 1;
const IS_CANCELLED = 2;
export const AWAITED_BY_THREAD = 4;
export const AWAITED_BY_HOST = 8;

/** Counts the calls of `cancel`, so that a job looks at its ancestors only after one. */
@shared const CANCELLATIONS = memory.data(64, 16);

@inline
export function cancellationCount(): Word {
  return wordAt(CANCELLATIONS);
}

/** The innermost job that this thread has claimed and not finished. The others follow by `outer`. */
let current: Job | null = null;
/** A job that this thread may have claimed, and that is not yet the current one. */
let claiming: Job | null = null;

@inline
export function currentJob(): Job | null {
  return current;
}

/** `currentJob`, for a thread that has been unwound, which can happen in the middle of a claim. */
export function innermostClaim(): Job | null {
  const job = claiming;
  if (job && job !== current && job.runner.value == threadName) {
    job.outer = current;
    current = job;
  }
  claiming = null;
  return current;
}

@inline
function compete(job: Job): bool {
  claiming = job;
  const isOwn = job.runner.replace(0, threadName);
  if (isOwn) {
    job.outer = current;
    current = job;
  }
  claiming = null;
  return isOwn;
}

export abstract class Job {
  /** The job that made it. Once it has ended, only as far as its descendants need that. */
  parent: Job | null = current;
  /** While it runs, the job that its runner goes back to. */
  outer: Job | null = null;
  /** Where it was queued: see deque.ts. */
  seat: i32 = -1;
  index: i32 = 0;
  private runnerWord: i32 = 0;
  private stateWord: i32 = 0;
  /** A count of cancellations that have all missed this job and its ancestors. */
  private spared: i32 = 0;
  private hasChildren: bool = false;

  constructor() {
    const parent = current;
    if (parent) {
      parent.hasChildren = true;
      this.spared = parent.spared;
    }
  }

  /** The name of the thread that has claimed it, or 0. */
  @inline get runner(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Job>("runnerWord"));
  }

  @inline get state(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Job>("stateWord"));
  }

  @inline get isClaimed(): bool {
    return this.runner.value != 0;
  }

  @inline get isFinished(): bool {
    return (this.state.value & FINISHED) != 0;
  }

  /** Whether it has finished, or never will because its thread has died. */
  get isDone(): bool {
    if (this.isFinished) return true;
    const runner = this.runner.value;
    return runner != 0 && !isThreadAlive(runner);
  }

  @inline get isCancelled(): bool {
    const count = cancellationCount().value;
    return count != this.spared && this.findCancellation(count);
  }

  /** Decides who runs it: queues only say where to look. It is then that thread's current job, until `finish`. */
  @inline claim(): bool {
    return !this.isClaimed && compete(this);
  }

  /** Sets bits of the state, unless it has finished. Returns the state with them, or 0 if it has. */
  @inline flag(bits: i32): i32 {
    let state = this.state.value;
    while (!(state & FINISHED) && !this.state.replace(state, state | bits)) state = this.state.value;
    return state & FINISHED ? 0 : state | bits;
  }

  markCancelled(): void {
    // No call, loop or return comes between the two steps, so no death can part them.
    if (this.flag(IS_CANCELLED)) cancellationCount().add(1);
  }

  /** For the current job. Waiters look again now and then, in case this thread dies before it wakes them. */
  finish(): void {
    const outer = this.outer;
    // No call, loop or return comes between these two steps.
    const before = this.state.add(FINISHED);
    current = outer;
    this.outer = null;
    if (before & AWAITED_BY_THREAD) this.state.wakeAll();
    if (before & AWAITED_BY_HOST) {
      pool(PoolWord.Endings).add(1);
      pool(PoolWord.Endings).wakeAll();
    }
    if (this.hasChildren) this.skipFinishedAncestors();
    else this.parent = null;
  }

  /** Or a line of tasks that each spawn the next would all stay alive. */
  private skipFinishedAncestors(): void {
    let parent = this.parent;
    while (parent && (parent.state.value & (FINISHED | IS_CANCELLED)) == FINISHED) parent = parent.parent;
    this.parent = parent;
  }

  private findCancellation(count: i32): bool {
    if (this.state.value & IS_CANCELLED) return true;
    for (let job = this.parent; job && job.spared != count; job = job!.parent) {
      if (job.state.value & IS_CANCELLED) return true;
    }
    this.spared = count;
    return false;
  }
}

/** Whether the task that this thread is running has been cancelled, or one that spawned it. False outside a task. */
export function isCancelled(): bool {
  const job = current;
  return job !== null && job.isCancelled;
}

export function raiseIfCancelled(): void {
  if (isCancelled()) raise(CANCELLED);
}
