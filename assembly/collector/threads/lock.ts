// A lock that names its owner, so that a dead thread's locks can be found. No safepoint may occur
// while one is held.

import { Word } from "../base/atomics";
import { needShallowStack } from "../base/native-stack";
import { Thread, backOff, self } from "./thread";

@final @unmanaged
export class Lock {
  @inline private get owner(): Word {
    return changetype<Word>(this);
  }

  @inline tryAcquire(): bool {
    return !this.owner.value && this.owner.replace(0, changetype<u32>(self));
  }

  acquire(): void {
    if (!self.isCollector) needShallowStack();
    this.acquireWithStackToSpare();
  }

  /** For a caller that holds a claim already, and made sure of the stack before it took that. */
  acquireWithStackToSpare(): void {
    for (let round: u32 = 0; !this.tryAcquire(); round++) backOff(round);
  }

  @inline release(): void {
    this.owner.value = 0;
  }

  @inline releaseIfHeldBy(thread: Thread): void {
    if (this.isHeldBy(thread)) this.release();
  }

  @inline isHeldBy(thread: Thread): bool {
    return this.owner.value == changetype<u32>(thread);
  }
}
