// A piece of work that exactly one thread runs, and any number may wait for.
//
// AssemblyScript cannot catch an error, so a task runs under a call through the host, which can. A task that its
// parent joins needs no such call: its error would end the parent too, whose catch then fails them both.

import { Awaited } from "../../../layout/waits";
import { attempt, callbackOf, copyFailure, now, raise, raiseAgain, watchOver } from "../../host";
import { abandonLocks, isInTopLevel, threadName } from "../identity";
import { CANCELLED, PoolWord, WorkerState } from "../pool-layout";
import { remove } from "../scheduling/deque";
import { AWAITED_BY_THREAD, Job, currentJob, innermostClaim, raiseIfCancelled } from "../scheduling/job";
import { hasWorkerForEach, staffPool } from "../scheduling/staffing";
import { PATIENCE_MS, endWait, noteProgress, prolongWait, raiseIfPoolFailed } from "../scheduling/waits";
import { isWorker, ownState, pool, setOwnState } from "../scheduling/workers";
import { VIGIL_MS, park } from "../waiting/parking";
import { Unjoined } from "../waiting/unjoined";

const NO_ROOM = "Out of memory: a thread failed, and there is no room for its message.";
const UNWOUND = "The task was ended by an error that JavaScript has caught.";
const INTERRUPTED = "The thread that was running the task was interrupted.";

// The arguments of the callbacks below.
let attempted: Task | null = null;
let failureLength = 0;

function takeAttempted(): Task {
  const task = attempted!;
  attempted = null;
  return task;
}

function runAttempted(): void {
  const task = takeAttempted();
  if (!task.claim()) return;
  remove(task);
  if (ownState() == WorkerState.Idle) {
    setOwnState(WorkerState.Busy);
    noteProgress();
    staffPool();
  }
  task.complete();
}

function keepFailure(): void {
  const failure = changetype<string>(__new((<usize>failureLength) << 1, idof<string>()));
  copyFailure(failure);
  attempted!.failure = failure;
  attempted!.noteFailure();
}

function attemptOn(task: Task, callback: () => void): i32 {
  attempted = task;
  const length = attempt(callbackOf(callback));
  attempted = null;
  return length;
}

/** Ends the tasks that this thread was running within `outer` when it was unwound. */
function failClaims(outer: Job | null, failure: string): void {
  while (innermostClaim() !== outer) {
    const task = changetype<Task>(currentJob());
    task.giveUp(failure);
    task.end();
  }
}

function failInterrupted(): void {
  attempted = null;
  if (innermostClaim()) abandonLocks();
  failClaims(null, INTERRUPTED);
}

/** For a callback that may claim `task`. Should this thread be unwound, no claim is left without a runner. */
function claimWith(task: Task, callback: () => void): void {
  attempted = task;
  if (currentJob() || isWorker()) callback();
  else watchOver(callbackOf(callback), callbackOf(failInterrupted));
}

export abstract class Task extends Job {
  /** The message of the error that ended it. If that had a stack, a zero character and the stack follow. */
  failure: string | null = null;
  unjoined: Unjoined | null = null;

  abstract perform(): void;

  /** Runs on the thread that has claimed it, if `perform` has thrown or will not run. */
  protected abandon(): void {}

  /** Runs once `failure` is an error that no join has thrown. It may run out of memory. */
  noteFailure(): void {}

  /** For the host, which knows the type. */
  resultOffset(): usize {
    return 0;
  }

  /** With no workers: does the work, or as much as fits in the time. */
  advance(_deadlineMs: f64): void {
    this.runIfUnclaimed();
  }

  giveUp(failure: string): void {
    this.failure = failure;
    this.abandon();
  }

  /** For the current job. */
  @inline complete(): void {
    if (this.isCancelled) this.giveUp(CANCELLED);
    else this.perform();
    if (currentJob() !== this) failClaims(this, UNWOUND);
    this.end();
  }

  @inline end(): void {
    // First, so that a joiner that spawns again finds this worker free.
    if (!this.outer) setOwnState(WorkerState.Idle);
    this.finish();
  }

  /** It keeps the task's error for those who join. */
  runIfUnclaimed(): void {
    if (!this.isClaimed) claimWith(this, (): void => takeAttempted().runCaught());
  }

  /** Ends it unless it has started. Returns whether it has. */
  withdraw(): bool {
    if (this.isClaimed) return false;
    claimWith(this, (): void => takeAttempted().endUnstarted());
    return this.runner.value == threadName;
  }

  cancel(): void {
    this.markCancelled();
    this.withdraw();
  }

  /** Waits for it, or runs it here. Nested joins therefore cannot exhaust the pool. */
  @inline join(): void {
    const joiner = currentJob();
    if (joiner && this.parent === joiner) this.runWithinParent();
    if (!this.isFinished) this.awaitEnd(Infinity, true);
    if (!this.isFinished || this.failure !== null) this.raiseIfFailed();
  }

  /** Returns false if the time runs out. */
  awaitEnd(timeoutMs: f64, mayRun: bool): bool {
    if (this.isDone) return true;
    const start = now();
    for (let waitedMs: f64 = 0; !this.isDone; waitedMs = now() - start) {
      const leftMs = timeoutMs - waitedMs;
      // A task that is cancelled too will end by itself, and may have a result to give.
      if (!this.isCancelled && !this.isDone) raiseIfCancelled();
      if (!(leftMs > 0)) return false;
      if (this.isClaimed || isInTopLevel) this.sleep(leftMs);
      else this.getStarted(waitedMs, leftMs, mayRun);
    }
    return true;
  }

  /** For a task that is done. */
  raiseIfFailed(): void {
    if (!this.isFinished) raise("The joined thread's worker ended before it finished.");
    const unjoined = this.unjoined;
    if (unjoined) unjoined.claimReport();
    const failure = this.failure;
    if (failure !== null) raiseAgain(failure);
  }

  private runCaught(): void {
    const outer = currentJob();
    const length = attemptOn(this, runAttempted);
    if (length < 0) return;
    if (innermostClaim() === outer) {
      // The stack was too full for it to start.
      if (!this.isClaimed) raise("Maximum call stack size exceeded");
      return;
    }
    this.failure = NO_ROOM;
    abandonLocks();
    endWait();
    failureLength = length;
    attemptOn(this, keepFailure);
    failClaims(outer, this.failure!);
  }

  private runWithinParent(): void {
    if (!this.claim()) return;
    remove(this);
    this.complete();
  }

  private endUnstarted(): void {
    if (!this.claim()) return;
    remove(this);
    this.giveUp(CANCELLED);
    this.finish();
  }

  private getStarted(waitedMs: f64, leftMs: f64, mayRun: bool): void {
    raiseIfPoolFailed();
    if (mayRun && (!hasWorkerForEach() || waitedMs > PATIENCE_MS)) return this.runIfUnclaimed();
    if (pool(PoolWord.IsAlone).value) return this.advance(now() + leftMs);
    if (!mayRun) {
      // However short its waits, a thread that polls needs a worker for the task.
      prolongWait(waitedMs, false);
      endWait();
    }
    this.sleep(leftMs);
  }

  private sleep(leftMs: f64): void {
    if (leftMs == Infinity && this.runner.value == threadName && !this.isFinished)
      raise("A task cannot join itself, or a task that is waiting for it.");
    const state = this.flag(AWAITED_BY_THREAD);
    const awaited = leftMs == Infinity ? Awaited.Task : Awaited.Time;
    if (state) park(awaited, this.state, state, min(leftMs, VIGIL_MS), this.runner.value);
  }
}
