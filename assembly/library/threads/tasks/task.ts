// A piece of work that exactly one thread runs, and any number may wait for.

import { attempt, callbackOf, copyFailure, raise, raiseAgain } from "../../host";
import { abandonLocks, isInTopLevel, isThreadAlive, threadName } from "../identity";
import { Awaited, VIGIL_MS, park } from "../waiting/parking";
import { PoolWord } from "../pool-layout";
import { hasWorkerForEach, pool, raiseIfPoolFailed } from "../pool-size";
import { Word, wordAt } from "../word";

const enum Progress {
  Unfinished,
  Awaited,
  Finished,
}

// The arguments of the two callbacks below.
let attempted: Task | null = null;
let failureLength = 0;

function performAttempted(): void {
  attempted!.perform();
}

function keepFailure(): void {
  const message = changetype<string>(__new((<usize>failureLength) << 1, idof<string>()));
  copyFailure(message);
  attempted!.fail(message);
}

function attemptOn(task: Task, callback: () => void): i32 {
  attempted = task;
  const length = attempt(callbackOf(callback));
  attempted = null;
  return length;
}

export abstract class Task {
  /** The message of the error that ended it. */
  failure: string | null = null;
  private runnerWord: i32 = 0;
  private progressWord: i32 = Progress.Unfinished;

  abstract perform(): void;

  /** Runs on the same thread, after `perform` has thrown. */
  protected abandon(): void {}

  /** Runs after `abandon`, and may run out of memory. */
  fail(message: string): void {
    this.failure = message;
  }

  /** The name of the thread that has claimed it, or 0. */
  @inline private get runner(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Task>("runnerWord"));
  }

  @inline private get progress(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Task>("progressWord"));
  }

  get isClaimed(): bool {
    return this.runner.value != 0;
  }

  /** Takes a submitted task for this thread, if no other has. */
  claim(): bool {
    if (!this.runner.replace(0, threadName)) return false;
    pool(PoolWord.Queued).add(-1);
    return true;
  }

  /** Does not throw. */
  run(): void {
    failureLength = attemptOn(this, performAttempted);
    if (failureLength >= 0) {
      this.abandon();
      abandonLocks();
      if (attemptOn(this, keepFailure) >= 0)
        this.failure = "Out of memory: a thread failed, and there is no room for its message.";
    }
  }

  finish(): void {
    if (this.progress.swap(Progress.Finished) == Progress.Awaited) this.progress.wakeAll();
  }

  /** Runs the task here if no worker is free to. Nested joins therefore cannot exhaust the pool. */
  awaitEnd(): void {
    while (this.progress.value != Progress.Finished) {
      const runner = this.runner.value;
      if (!runner) raiseIfPoolFailed();
      if (!runner && !isInTopLevel && !hasWorkerForEach() && this.claim()) {
        this.run();
        this.finish();
      } else if (runner && !isThreadAlive(runner) && this.progress.value != Progress.Finished) {
        raise("The joined thread's worker ended before it finished.");
      } else {
        this.progress.replace(Progress.Unfinished, Progress.Awaited);
        park(Awaited.Task, this.progress, Progress.Awaited, VIGIL_MS);
      }
    }
  }

  raiseIfFailed(): void {
    const failure = this.failure;
    if (failure !== null) raiseAgain(failure);
  }
}
