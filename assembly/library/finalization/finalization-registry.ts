// Callbacks for objects that have died. Each registration is an ephemeron that the collector queues,
// and whichever thread unlinks it from its registry, to call back or to unregister, is the only one.
//
// A thread may die anywhere. Linking and unlinking each take effect by the store to the watch's `registry`, the chain
// of `next` always leads to every linked watch, and `mend` puts the rest right.

import { callbackOf, watchQueues } from "../host";
import { InnerLock, innerLockAt } from "../threads/inner-lock";
import { zeroOf } from "../zero";
import { ClearedQueue, Ephemeron, asKey } from "../weak/ephemeron";

class Watch extends Ephemeron {
  /** Null unless it is linked. */
  registry: Registry | null = null;
  previous: Watch | null = null;
  next: Watch | null = null;
}

@final
class HeldWatch<H> extends Watch {
  held: H = zeroOf<H>();
}

/** What `register` returns and `unregister` takes. */
@final
export class Registration {
  /** @internal */
  constructor(/** @internal */ readonly watch: Watch) {}
}

/** A weak reference to a registry that this thread has made. */
@final
class OwnRegistry extends Ephemeron {
  next: OwnRegistry | null = null;
}

let ownRegistries: OwnRegistry | null = null;
let isWatchingQueues = false;
/** How many more can be made before the dead ones are next dropped from that list. */
let untilPruning = 8;

function pruneOwnRegistries(): void {
  let last: OwnRegistry | null = null;
  untilPruning = 8;
  for (let each = ownRegistries; each; each = each!.next) {
    if (each.key) {
      last = each;
      untilPruning++;
    } else if (last) {
      last.next = each.next;
    } else {
      ownRegistries = each.next;
    }
  }
}

/** It allocates nothing, since nobody could catch its error when the heap is full. */
function drainOwnRegistries(): void {
  pruneOwnRegistries();
  for (let each = ownRegistries; each; each = each!.next) {
    const registry = changetype<Registry | null>(each.key);
    if (registry) registry.drain();
  }
}

function adopt(registry: Registry): void {
  const own = new OwnRegistry(registry, null);
  if (!isWatchingQueues) watchQueues(callbackOf(drainOwnRegistries));
  isWatchingQueues = true;
  own.next = ownRegistries;
  ownRegistries = own;
  if (--untilPruning <= 0) pruneOwnRegistries();
}

abstract class Registry {
  protected readonly cleared: ClearedQueue = new ClearedQueue();
  private lockWord: i32 = 0;
  /** Heads the list that keeps the watches alive. */
  private first: Watch | null = null;

  protected abstract callBack(watch: Watch): void;

  /** Runs the callbacks that are due, on this thread. Returns how many it ran. */
  drain(): i32 {
    let count = 0;
    for (let watch = this.cleared.peek(); watch; watch = this.cleared.peek()) {
      if (!changetype<Watch>(watch).registry || !this.unlink(changetype<Watch>(watch))) {
        this.cleared.drop(watch);
        continue;
      }
      this.callBack(changetype<Watch>(watch));
      count++;
    }
    return count;
  }

  /** Returns true if this has stopped the callback, and false if it has run or was stopped before. */
  unregister(registration: Registration): bool {
    return this.unlink(registration.watch);
  }

  protected link(watch: Watch): void {
    if (this.lock.acquire()) this.mend();
    const first = this.first;
    watch.next = first;
    if (first) first.previous = watch;
    this.first = watch;
    watch.registry = this;
    this.lock.release();
  }

  @inline private get lock(): InnerLock {
    return innerLockAt(changetype<usize>(this) + offsetof<Registry>("lockWord"));
  }

  private unlink(watch: Watch): bool {
    if (this.lock.acquire()) this.mend();
    const isLinked = watch.registry == this;
    if (isLinked) {
      watch.registry = null;
      this.splice(watch.previous, watch);
    }
    this.lock.release();
    return isLinked;
  }

  private splice(previous: Watch | null, watch: Watch): void {
    const next = watch.next;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    watch.previous = watch.next = null;
  }

  private mend(): void {
    let previous: Watch | null = null;
    for (let watch = this.first; watch; watch = previous ? previous.next : this.first) {
      watch.previous = previous;
      if (watch.registry) previous = watch;
      else this.splice(previous, watch);
    }
  }
}

/**
 * Calls `callback(held)` exactly once for each registered object that is collected: from the event
 * loop of the thread that made the registry, or sooner in `drain`. Threads may share one.
 */
@final
export class FinalizationRegistry<H> extends Registry {
  constructor(private readonly callback: (held: H) => void) {
    super();
    adopt(this);
  }

  /** `held` is kept alive until the callback, so it must not refer to `target`. */
  register<T>(target: T, held: H): Registration {
    if (!changetype<usize>(target)) throw new TypeError("Cannot register null");
    if (isManaged<H>()) {
      if (changetype<usize>(held) == changetype<usize>(target))
        throw new TypeError("The held value cannot be the target");
    }
    const watch = new HeldWatch<H>(asKey<T>(target), this.cleared);
    const registration = new Registration(watch);
    watch.held = held;
    this.link(watch);
    // A watch that was cleared before it was linked would be taken for an unregistered one.
    __ebb_keep(changetype<usize>(target));
    return registration;
  }

  protected callBack(watch: Watch): void {
    this.callback(changetype<HeldWatch<H>>(watch).held);
  }
}
