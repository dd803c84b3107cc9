// Callbacks for objects that have died. Each registration is an ephemeron that the collector queues,
// and whichever thread unlinks it from its registry, to call back or to unregister, is the only one.

import { callbackOf, watchQueues } from "../host";
import { Mutex } from "../threads/sync/mutex";
import { zeroOf } from "../zero";
import { ClearedQueue, Ephemeron, asKey } from "../weak/ephemeron";

class Watch extends Ephemeron {
  /** Null once it has been unlinked. */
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

/** Weak references to the registries that this thread has made. */
let ownRegistries: Ephemeron[] | null = null;
/** The length of that list at which its dead entries are next dropped. */
let pruneLength = 8;

function pruneOwnRegistries(): Ephemeron[] {
  const living = ownRegistries!.filter((reference) => reference.key !== null);
  pruneLength = 2 * living.length + 8;
  ownRegistries = living;
  return living;
}

function drainOwnRegistries(): void {
  const references = pruneOwnRegistries();
  for (let index = 0; index < references.length; index++) {
    const registry = changetype<Registry | null>(references[index].key);
    if (registry) registry.drain();
  }
}

function adopt(registry: Registry): void {
  if (!ownRegistries) {
    ownRegistries = [];
    watchQueues(callbackOf(drainOwnRegistries));
  }
  if (ownRegistries!.push(new Ephemeron(registry, null)) >= pruneLength) pruneOwnRegistries();
}

abstract class Registry {
  protected readonly cleared: ClearedQueue = new ClearedQueue();
  private readonly mutex: Mutex = new Mutex();
  /** Heads the list that keeps the watches alive. */
  private first: Watch | null = null;

  protected abstract callBack(watch: Watch): void;

  /** Runs the callbacks that are due, on this thread. Returns how many it ran. */
  drain(): i32 {
    let count = 0;
    for (let watch = this.cleared.take(); watch; watch = this.cleared.take()) {
      if (!this.unlink(changetype<Watch>(watch))) continue;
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
    this.mutex.lock();
    const first = this.first;
    watch.registry = this;
    watch.next = first;
    if (first) first.previous = watch;
    this.first = watch;
    this.mutex.unlock();
  }

  private unlink(watch: Watch): bool {
    this.mutex.lock();
    const isLinked = watch.registry == this;
    if (isLinked) {
      const previous = watch.previous;
      const next = watch.next;
      if (previous) previous.next = next;
      else this.first = next;
      if (next) next.previous = previous;
      watch.registry = null;
      watch.previous = watch.next = null;
    }
    this.mutex.unlock();
    return isLinked;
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
