// Finds the handles that JavaScript has dropped. A FinalizationRegistry would tell only between jobs, too late for a
// loop that never yields. So each handle has a WeakRef, and sweeps look for those that the engine has cleared.
//
// Any call here may overflow the stack. The order of the steps makes that leak a slot at worst.

import type { Mutator } from "../core/mutator.js";
import { Pressure } from "../core/pressure.js";
import { setTimeout } from "../platform/globals.js";
import { platform } from "../platform/platform.js";

/** Handles that are swept at a time, which bounds the pause. */
const SLICE = 8192;
/** Fewer handles than this wait for the end of the job, or for pressure. */
const LEAST_SWEPT_IN_A_JOB = 1 << 16;

class Hold extends WeakRef<object> {
  constructor(
    handle: object,
    readonly slot: number,
  ) {
    super(handle);
  }
}

export class DroppedHandles {
  private readonly holds: Hold[] = [];
  /** The sweep under way has yet to see the holds below this. */
  private unswept = 0;
  private sweepAtCount = LEAST_SWEPT_IN_A_JOB;
  private untilUpkeep = SLICE;
  private readonly keptForJob: object[] = [];
  private readonly pressure: Pressure;
  private readonly sweepSlice: () => number;
  private isAwaitingEngine = false;
  private readonly engineCollections = new FinalizationRegistry<undefined>(() => {
    this.isAwaitingEngine = false;
    this.unswept = this.holds.length;
    this.sweepWhileIdle();
  });

  constructor(
    private readonly mutator: Mutator,
    private readonly release: (slot: number) => void,
  ) {
    this.pressure = new Pressure(mutator.collector);
    this.sweepSlice = mutator.guard(() => this.sweep());
  }

  add(handle: object, slot: number): void {
    this.holds.push(new Hold(handle, slot));
    this.awaitEngine();
    if (this.pressure.hasRisen()) this.relievePressure();
    else if (--this.untilUpkeep <= 0) this.keepUp();
  }

  /** For a handle whose number has been taken. As with asc's bindings, that is valid until the job ends. */
  keepForJob(handle: object): void {
    if (this.keptForJob.push(handle) === 1) setTimeout(() => (this.keptForJob.length = 0)).unref?.();
  }

  /** Releases every handle that the engine can show to be dead. Returns whether there was one. */
  reclaim(): boolean {
    if (this.holds.length === 0) return false;
    platform.releaseKeptObjects?.();
    platform.collectEngineHeap?.();
    let released = 0;
    // Each live handle that a sweep sees joins the engine's set of kept objects, which is slow once it is large.
    for (this.unswept = this.holds.length; this.unswept; platform.releaseKeptObjects?.()) released += this.sweepSlice();
    return released > 0;
  }

  private relievePressure(): void {
    if (platform.collectEngineHeap) this.reclaim();
  }

  /** Sweeps twice as fast as handles are made. */
  private keepUp(): void {
    this.untilUpkeep = SLICE / 2;
    if (this.holds.length >= this.sweepAtCount) this.unswept ||= this.holds.length;
    if (this.unswept) this.sweepSlice();
    if (this.holds.length >= LEAST_SWEPT_IN_A_JOB) platform.releaseKeptObjects?.();
  }

  private sweep(): number {
    const { holds } = this;
    const before = holds.length;
    for (const end = Math.max(this.unswept - SLICE, 0); this.unswept > end;) {
      const index = --this.unswept;
      const hold = holds[index];
      if (hold.deref()) continue;
      const last = holds.pop()!;
      if (last !== hold) holds[index] = last;
      this.release(hold.slot);
    }
    if (!this.unswept) this.sweepAtCount = 2 * holds.length + LEAST_SWEPT_IN_A_JOB;
    return before - holds.length;
  }

  private sweepWhileIdle(): void {
    try {
      if (!this.mutator.isOpen) return;
      this.sweepSlice();
    } catch (error) {
      // Another thread may have closed the heap just now, and no caller is here to be told.
      if (this.mutator.isOpen) throw error;
    }
    if (this.unswept) setTimeout(() => this.sweepWhileIdle()).unref?.();
    else if (this.holds.length > 0) this.awaitEngine();
  }

  private awaitEngine(): void {
    if (this.isAwaitingEngine) return;
    this.engineCollections.register({}, undefined);
    this.isAwaitingEngine = true;
  }
}
