// Lets a save choose a moment at which no other thread holds a Mutex, so that what each guards is whole.
//
// A thread that holds any has its name in the word of its seat. It writes that and then looks at the gate, and a saver
// closes the gate and then looks at those words, so one of them sees the other. A thread that finds the gate closed
// gives its first mutex back and waits. One that holds some already may take more, or it could never finish. See
// models/gate.pml.

import { SEATS } from "../../../assembly/layout/owners.js";
import { SHARED_GATE, SHARED_HOLDERS } from "../../../assembly/objects/protocol.js";
import { ownersOf, seatOf, type Owners } from "../../core/owners.js";
import { performance } from "../../platform/globals.js";
import { platform } from "../../platform/platform.js";
import type { ObjectRuntime } from "../refs/object-runtime.js";
import { RECHECK_MS } from "./sleepers.js";

/** A mutex may be held for good. */
const MOST_DRAIN_MS = 500;
const DRAIN_PAUSE_MS = 0.1;

const GATE = SHARED_GATE / 4;
const HOLDERS = SHARED_HOLDERS / 4;

export class Gate {
  private readonly words: Int32Array;
  private readonly owners: Owners;
  private readonly seat: number;
  private heldCount = 0;

  constructor(private readonly runtime: ObjectRuntime) {
    const { mutator, port } = runtime;
    this.words = new Int32Array(mutator.collector.shared.memory.buffer, port.sharedBlock, HOLDERS + SEATS);
    this.owners = ownersOf(mutator);
    this.seat = HOLDERS + seatOf(this.owners.own);
    // A save that was interrupted has left it closed.
    mutator.atRest.push(() => this.open());
  }

  /** For a mutex that has just been taken. If this returns false, give it back and `awaitOpen`. */
  admit(): boolean {
    if (this.heldCount++) return true;
    Atomics.store(this.words, this.seat, this.owners.own);
    return Atomics.load(this.words, GATE) === 0;
  }

  /** For a mutex that has just been given back, which another attachment of this thread may have taken. */
  dismiss(): void {
    if (this.heldCount && --this.heldCount === 0) Atomics.store(this.words, this.seat, 0);
  }

  /** A thread that may not block spins, as it would on entering the heap. */
  awaitOpen(): void {
    const { words } = this;
    for (let saver; (saver = Atomics.load(words, GATE)) !== 0;) {
      if (!this.isAnotherThread(saver) || !this.runtime.mutator.isOpen) Atomics.compareExchange(words, GATE, saver, 0);
      else if (platform.mayBlock) Atomics.wait(words, GATE, saver, RECHECK_MS);
    }
  }

  /** Runs `body` once the other threads have unlocked, or have had their time, and keeps them from locking. */
  whileClosed<Result>(body: () => Result): Result {
    const { words } = this;
    while (Atomics.compareExchange(words, GATE, 0, this.owners.own) !== 0) this.awaitOpen();
    try {
      const deadline = performance.now() + MOST_DRAIN_MS;
      for (let seat = HOLDERS; seat < HOLDERS + SEATS; seat++) {
        for (
          let name;
          (name = Atomics.load(words, seat)) && this.isAnotherThread(name) && performance.now() < deadline;
        )
          if (platform.mayBlock) Atomics.wait(words, seat, name, DRAIN_PAUSE_MS);
      }
      return body();
    } finally {
      this.open();
    }
  }

  private isAnotherThread(name: number): boolean {
    return !this.owners.hasLeft(name) && !this.owners.isOnThisThread(name);
  }

  private open(): void {
    const { own } = this.owners;
    if (Atomics.compareExchange(this.words, GATE, own, 0) === own) Atomics.notify(this.words, GATE);
  }
}

const gates = new WeakMap<ObjectRuntime, Gate>();

export function gateOf(runtime: ObjectRuntime): Gate {
  if (!gates.has(runtime)) gates.set(runtime, new Gate(runtime));
  return gates.get(runtime)!;
}
