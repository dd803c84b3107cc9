// A mutex and a condition variable that live in the heap, as words that never move.

import { NAME_FLAG } from "../../../assembly/layout/owners.js";
import { Awaited } from "../../../assembly/layout/waits.js";
import { Variety } from "../../../assembly/objects/protocol.js";
import { ownersOf, type Owners } from "../../core/owners.js";
import { platform } from "../../platform/platform.js";
import type { SharedHeap } from "../refs/object-runtime.js";
import { Facade, REF, Ref, runtimeOf } from "../refs/ref.js";
import { gateOf, type Gate } from "../waits/gate.js";
import { Line } from "../waits/line.js";
import { Signal, block, checkOpen, deadlineAfter, hasPassed, suspend, wordsAt, type Waiting } from "./waiting.js";

/** Set in a mutex's word, beside its owner's name, once someone has waited for it. */
const CONTENDED = NAME_FLAG;

const ABANDONED =
  "The Mutex is abandoned: the thread that holds it has died or closed the heap, so what it guards may be half changed. `recover()` takes it over.";

/** The object's Ref and words. A `Ref` in place of the heap stands for an object that has just been received. */
function signalIn(heap: SharedHeap | Ref, variety: Variety): [Ref, Int32Array] {
  const runtime = heap instanceof Ref ? heap.runtime : runtimeOf(heap);
  const code = heap instanceof Ref ? 0 : runtime.call((wasm) => wasm.newSignal(variety));
  const address = runtime.port.floats[0];
  const ref = heap instanceof Ref ? heap : runtime.wrap(code);
  return [ref, wordsAt(ref, address)];
}

let acquiring: (mutex: Mutex, deadline: number) => Waiting<boolean>;

/**
 * Held by a thread, and not re-entrant. If its owner closes or dies, taking it throws until a thread calls `recover`.
 */
export class Mutex extends Facade {
  readonly #words: Int32Array;
  readonly #owners: Owners;
  readonly #gate: Gate;
  #line?: Line;

  constructor(heap: SharedHeap) {
    const [ref, words] = signalIn(heap, Variety.Mutex);
    super(ref);
    this.#words = words;
    this.#owners = ownersOf(ref.runtime.mutator);
    this.#gate = gateOf(ref.runtime);
  }

  static {
    acquiring = function* (mutex, deadline): Waiting<boolean> {
      const words = mutex.#words;
      const { own } = mutex.#owners;
      for (let wanted = own; !mutex.#take(wanted); wanted = own | CONTENDED) {
        const word = Atomics.load(words, 0);
        if (!word || Atomics.compareExchange(words, 0, word, word | CONTENDED) !== word) continue;
        // Only now, so that a wake-up that this thread took is passed on by the owner.
        if (hasPassed(deadline)) return false;
        yield { awaited: Awaited.Mutex, holder: word, words, index: 0, value: word | CONTENDED, deadline };
      }
      return true;
    };
  }

  tryLock(): boolean {
    checkOpen(this[REF]);
    return this.#take(this.#owners.own);
  }

  /** Returns false if the time ran out. */
  lock(timeoutMs?: number): boolean {
    const deadline = deadlineAfter(timeoutMs);
    if (platform.mayBlock && this.tryLock()) return true;
    if (platform.mayBlock && deadline === Infinity && this.#isOwn())
      throw new Error("This thread already holds the mutex, so it would wait for ever.");
    return block(this[REF], acquiring(this, deadline), "lock");
  }

  async lockAsync(timeoutMs?: number): Promise<boolean> {
    return suspend(this[REF], acquiring(this, deadlineAfter(timeoutMs)), (this.#line ??= new Line()));
  }

  unlock(): void {
    checkOpen(this[REF]);
    if (!this.#isOwn()) {
      // In a `finally` after a condition's wait, this error takes the place of the wait's.
      throw new Error(
        this.#isAbandonedAs(Atomics.load(this.#words, 0)) ? ABANDONED : "This thread does not hold the mutex.",
      );
    }
    this.#giveBack();
  }

  /**
   * Takes an abandoned mutex, so that this thread can mend what it guards and unlock it. False if it is not abandoned.
   */
  recover(): boolean {
    checkOpen(this[REF]);
    const word = Atomics.load(this.#words, 0);
    if (!this.#isAbandonedAs(word)) return false;
    if (Atomics.compareExchange(this.#words, 0, word, this.#owners.own | CONTENDED) !== word) return this.recover();
    // It cannot be given back, as what it guards is not whole.
    this.#gate.admit();
    return true;
  }

  /** The word is read again, since its owner may have unlocked just before it left. */
  #isAbandonedAs(word: number): boolean {
    return (
      word !== 0 && this.#owners.hasLeft(word) && (Atomics.load(this.#words, 0) | CONTENDED) === (word | CONTENDED)
    );
  }

  #isOwn(): boolean {
    const word = Atomics.load(this.#words, 0);
    return word !== 0 && this.#owners.isOnThisThread(word);
  }

  #take(wanted: number): boolean {
    for (;;) {
      const word = Atomics.compareExchange(this.#words, 0, 0, wanted);
      if (this.#isAbandonedAs(word)) throw new Error(ABANDONED);
      if (word !== 0 || this.#gate.admit()) return word === 0;
      this.#giveBack();
      this.#gate.awaitOpen();
    }
  }

  #giveBack(): void {
    if (Atomics.exchange(this.#words, 0, 0) & CONTENDED) Atomics.notify(this.#words, 0, 1);
    this.#gate.dismiss();
  }
}

/** As usual, a waiter may wake although what it waits for is not so. Wait in a loop. */
export class Condition extends Facade {
  readonly #signal: Signal;

  constructor(heap: SharedHeap) {
    const [ref, words] = signalIn(heap, Variety.Condition);
    super(ref);
    this.#signal = new Signal(words);
  }

  /** Unlocks the mutex, waits to be notified, and locks it again. Returns false if the time ran out. */
  wait(mutex: Mutex, timeoutMs?: number): boolean {
    return block(this[REF], this.#waiting(mutex, deadlineAfter(timeoutMs)), "wait");
  }

  async waitAsync(mutex: Mutex, timeoutMs?: number): Promise<boolean> {
    return suspend(this[REF], this.#waiting(mutex, deadlineAfter(timeoutMs)));
  }

  notifyOne(): void {
    checkOpen(this[REF]);
    this.#signal.wake(1);
  }

  notifyAll(): void {
    checkOpen(this[REF]);
    this.#signal.wake(Infinity);
  }

  *#waiting(mutex: Mutex, deadline: number): Waiting<boolean> {
    if (!(mutex instanceof Mutex)) throw new TypeError("A condition waits with a Mutex.");
    const signal = this.#signal;
    const { count } = signal;
    mutex.unlock();
    while (signal.count === count && !hasPassed(deadline)) yield signal.after(Awaited.Condition, count, deadline);
    const isNotified = signal.count !== count;
    checkOpen(mutex[REF]);
    for (const wait of acquiring(mutex, Infinity)) {
      yield wait;
      checkOpen(mutex[REF]);
    }
    return isNotified;
  }
}
