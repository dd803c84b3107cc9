// Calling a function on another thread.

import { zeroOf } from "../../zero";
import { Returning, Spawned, Thread, launch } from "./thread";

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

  protected abandon(): void {
    this.argument = zeroOf<A>();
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

  protected abandon(): void {
    this.argument = zeroOf<A>();
  }
}

/** Calls `action(argument)` on a pooled thread. The argument is shared, not copied. */
export function spawn<A, R = void>(action: (argument: A) => R, argument: A): Thread<R> {
  if (isVoid<R>()) return launch<R>(new VoidCall<A, R>(action, argument));
  else return launch<R>(new Call<A, R>(action, argument));
}
