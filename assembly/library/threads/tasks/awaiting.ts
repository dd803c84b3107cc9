// What the host calls back to await a task: see host/threads/joins.ts.

import { AWAITED_BY_HOST } from "../scheduling/job";
import { raiseIfPoolFailed } from "../scheduling/waits";
import { raiseIfJammed } from "../waiting/standstills";
import { Task } from "./task";

/** The task that the host is asking about. */
@external("ebb:host", "subject")
declare function subject(): Task;

/** Tells the host that the task has succeeded, and where in it the result is. */
@external("ebb:host", "handOver")
declare function handOver(resultOffset: usize): void;

/** Hands over the result, throws the error, or sees to it that the host hears of the end. */
export function pollSubject(): void {
  const task = subject();
  task.flag(AWAITED_BY_HOST);
  if (task.isDone) {
    task.raiseIfFailed();
    return handOver(task.resultOffset());
  }
  if (!task.isClaimed) raiseIfPoolFailed();
  raiseIfJammed(false);
}

export function cancelSubject(): void {
  subject().cancel();
}
