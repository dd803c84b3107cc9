// The handle of a task that has been spawned. host/threads/joins.ts reads its only field.

import { raise } from "../../host";
import { zeroOf } from "../../zero";
import { isInTopLevel } from "../identity";
import { CANCELLED } from "../pool-layout";
import { currentJob } from "../scheduling/job";
import { raiseIfPoolFailed, raisePoolFailure, wouldFreezePage } from "../scheduling/waits";
import { recordUnjoined } from "../waiting/unjoined";
import { submit } from "./pool";
import { Task } from "./task";

/** A task that nobody need join. */
export abstract class Spawned extends Task {
  noteFailure(): void {
    const failure = this.failure!;
    if (this.isCancelled && failure.startsWith(CANCELLED)) return;
    this.unjoined = recordUnjoined(failure.substring(0, failure.lastIndexOf("\0")), this);
  }
}

export abstract class Returning<R> extends Spawned {
  result: R = zeroOf<R>();

  resultOffset(): usize {
    return offsetof<Returning<R>>("result");
  }
}

/** A call that `spawn` has started, or a loop that `spawnFor` has. */
@final
export class Thread<R = void> {
  /** @internal */
  constructor(private readonly task: Spawned) {}

  /** Whether it has ended in any way, so that `join` will not wait. */
  get isDone(): bool {
    return this.task.isDone;
  }

  /** Waits for the call's result, or throws the error that ended it. Any thread may join, any number of times. */
  join(): R {
    const task = this.task;
    if (wouldFreezePage() && task.withdraw()) raisePoolFailure();
    task.join();
    if (!isVoid<R>()) return changetype<Returning<R>>(task).result;
  }

  /** Waits until it is done, and returns false if the time runs out first. */
  wait(timeoutMs: f64): bool {
    return this.task.awaitEnd(timeoutMs, timeoutMs == Infinity);
  }

  /** Asks it to stop, and the tasks that it has spawned. It does nothing once the task has ended. */
  cancel(): void {
    this.task.cancel();
  }
}

@inline
export function launch<R>(task: Spawned): Thread<R> {
  if (isInTopLevel) refuseTopLevel();
  const isNested = currentJob() !== null;
  if (!isNested) raiseIfPoolFailed();
  const thread = new Thread<R>(task);
  submit(task, !isNested);
  return thread;
}

function refuseTopLevel(): void {
  raise(
    "Top-level code runs on every thread, so it cannot call spawn. Call it from an exported function, or build with --exportStart.",
  );
}
