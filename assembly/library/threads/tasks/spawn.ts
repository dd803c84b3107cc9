// Calling a function on another thread, and getting its result.

import { raise } from "../../host";
import { zeroOf } from "../../zero";
import { isInTopLevel } from "../identity";
import { dropClaimedTasks, submit } from "./pool";
import { raiseIfPoolFailed } from "../pool-size";
import { Task } from "./task";
import { Unjoined, recordUnjoined } from "../waiting/unjoined";

/** A task that nobody need join. */
abstract class Spawned extends Task {
  unjoined: Unjoined | null = null;

  fail(message: string): void {
    super.fail(message);
    this.unjoined = recordUnjoined(message, this);
  }
}

abstract class Returning<R> extends Spawned {
  result: R = zeroOf<R>();
}

/** A call drops its argument as it starts, so a handle that is kept holds only the result. */
@final
class Call<A, R> extends Returning<R> {
  constructor(
    private readonly action: (argument: A) => R,
    private argument: A,
  ) {
    super();
  }

  perform(): void {
    const argument = this.argument;
    this.argument = zeroOf<A>();
    this.result = this.action(argument);
  }
}

@final
class VoidCall<A, R> extends Spawned {
  constructor(
    private readonly action: (argument: A) => R,
    private argument: A,
  ) {
    super();
  }

  perform(): void {
    const argument = this.argument;
    this.argument = zeroOf<A>();
    this.action(argument);
  }
}

/** A call that `spawn` has started. */
@final
export class Thread<R = void> {
  /** @internal */
  constructor(private readonly task: Spawned) {}

  /** Waits for the call's result, or throws the error that ended it. Any thread may join, any number of times. */
  join(): R {
    const task = this.task;
    task.awaitEnd();
    dropClaimedTasks();
    const unjoined = task.unjoined;
    if (unjoined) unjoined.claimReport();
    task.raiseIfFailed();
    if (!isVoid<R>()) return changetype<Returning<R>>(task).result;
  }
}

/** Calls `action(argument)` on a pooled thread. The argument is shared, not copied. */
export function spawn<A, R = void>(action: (argument: A) => R, argument: A): Thread<R> {
  if (isInTopLevel)
    raise(
      "Top-level code runs on every thread, so it cannot call spawn. Call it from an exported function, or build with --exportStart.",
    );
  raiseIfPoolFailed();
  let task: Spawned;
  if (isVoid<R>()) task = new VoidCall<A, R>(action, argument);
  else task = new Call<A, R>(action, argument);
  const thread = new Thread<R>(task);
  submit(task);
  return thread;
}
