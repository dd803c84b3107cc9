// Decides how long this thread's handles last. A handle must last as long as its facade can be
// reached, and only the engine's collector knows that.
//
// A new handle is held strongly, which costs nothing. Unless a scope releases it, it is soon held by
// a WeakRef instead, and sweeps release the handles whose Refs have died. A WeakRef keeps its target
// until the job ends, so a loop that never yields relies on `platform.releaseKeptObjects`.
//
// Any call here may overflow the stack. The order of the steps makes that leak a handle at worst.

import { Kind } from "../../../assembly/objects/protocol.js";
import { Pressure } from "../../core/pressure.js";
import { platform } from "../../platform/platform.js";
import { WINDOW_WORDS } from "../calls/port.js";
import type { ObjectRuntime } from "./object-runtime.js";
import { Idleness, promptEngine } from "./idleness.js";
import type { Ref } from "./ref.js";
import { keepRefsIn } from "./results.js";
import { weakly } from "../../core/weakly.js";
import { setTimeout } from "../../platform/globals.js";

const MOST_STRONG = 1 << 19;
/** One strong handle is allowed for so many bytes of the heap's cap. */
const BYTES_PER_STRONG = 2048;
/** Handles that are weakened or swept at a time, which bounds the pause. */
const SLICE = 2048;
const IDLE_MS = 20;
const PRESSURE_CHECK_PERIOD = 16;
/** A scope looks at so many parts of its result, and as many for each of its handles, before it keeps them all. */
const RESULT_PARTS = 256;

interface Scope {
  /** Where its handles start in `recent`. */
  start: number;
  /** Those that have left `recent`. */
  weakened: Set<number> | undefined;
}

export class Handles {
  readonly idleness: Idleness;
  private readonly strong: (Ref | undefined)[] = [];
  private readonly weak: (WeakRef<Ref> | undefined)[] = [];
  /** The strong ones, oldest first. Those of the open scopes are at the end. */
  private readonly recent: Ref[] = [];
  /** Handles that were structs' when they were weakened, and those that `shareLaterFreezes` has yet to see. */
  private readonly weakStructs = new Set<number>();
  private unseenStructs: number[] = [];
  private readonly scopes: Scope[] = [];
  private readonly strongLimit: number;
  /** How many there were after the last idle work. */
  private leftStrong = 0;
  private weakCount = 0;
  private sweepAtCount: number;
  /** The sweep under way has yet to see the handles below this. */
  private unswept = 0;
  private releasedCount = 0;
  private untilPressureCheck = PRESSURE_CHECK_PERIOD;
  private readonly pressure: Pressure;
  private isIdleWorkDue = false;
  private isAwaitingEngine = false;
  private isWatching = false;
  private isRoomy = false;
  /** Calls back after each of the engine's collections. */
  private readonly engineCollections = new FinalizationRegistry<undefined>(() => {
    this.isAwaitingEngine = false;
    this.idleness.noteEngineCollected();
    this.unswept ||= this.weak.length;
    this.scheduleIdleWork();
  });

  constructor(private readonly runtime: ObjectRuntime) {
    this.strongLimit = Math.min(runtime.mutator.collector.shared.maxBytes / BYTES_PER_STRONG, MOST_STRONG);
    this.sweepAtCount = this.strongLimit;
    this.pressure = new Pressure(runtime.mutator.collector);
    this.idleness = new Idleness(runtime.mutator.collector);
  }

  get depth(): number {
    return this.scopes.length;
  }

  /** The handles so far last as long as the thread. */
  exemptAll(): void {
    this.recent.length = 0;
  }

  find(index: number): Ref | undefined {
    // A read past the end would have the engine compile every caller again.
    return index < this.strong.length ? (this.strong[index] ?? this.revive(index)) : undefined;
  }

  add(ref: Ref): Ref {
    while (this.strong.length <= ref.index) this.strong.push(undefined);
    this.hold(ref);
    if (--this.untilPressureCheck === 0) this.maintain();
    return ref;
  }

  scope<Result>(body: () => Result): Result {
    const scope: Scope = { start: this.recent.length, weakened: undefined };
    const depth = this.scopes.push(scope);
    let keepsAll = false;
    try {
      const result = body();
      const count = this.recent.length - scope.start + (scope.weakened?.size ?? 0);
      keepsAll = count > 0 && !keepRefsIn(result, this.runtime, RESULT_PARTS * (count + 1));
      return result;
    } finally {
      this.scopes.pop();
      this.endScope(scope, depth, keepsAll);
    }
  }

  /** Lets a handle outlive the innermost scope. */
  keep(ref: Ref): void {
    ref.depth = Math.min(ref.depth, this.scopes.length - 1);
  }

  /** Leaves the engine free to collect every facade that the application has dropped. */
  loosen(): void {
    this.weaken(this.recent.length);
    platform.releaseKeptObjects?.();
  }

  /** Releases every handle that the engine can show to be dead. */
  reclaim(): void {
    if (this.recent.length + this.weakCount === 0) return;
    this.loosen();
    platform.collectEngineHeap?.();
    this.idleness.noteReclaimed();
    // Each live handle that a sweep sees joins the engine's set of kept objects, which is slow once it is large.
    for (this.unswept = this.weak.length; this.unswept; platform.releaseKeptObjects?.()) this.sweep(SLICE);
  }

  /** Does what timers would, for a thread that has been blocked for a while. */
  whileBlocked(): void {
    this.runtime.forgetTexts();
    this.shrinkIfRoomy();
    this.weaken(this.recent.length);
    this.shareLaterFreezes();
    this.reclaimIfDue();
  }

  /** Tells the heap of every struct that this thread has frozen. */
  shareFreezes(): void {
    this.unattended(() => {
      for (const ref of this.recent) ref.shareRestriction();
      this.shareFreezesOf(this.weakStructs);
    });
  }

  /** Releases those of these handles that have no Ref. */
  releaseBare(indices: number[]): void {
    if (this.runtime.isClosed) return;
    this.releasedCount = 0;
    // Last first, so that they are next given out in the same order.
    for (const index of indices.reverse()) if (!this.strong[index] && !this.weak[index]) this.release(index);
    this.flush();
    this.isRoomy ||= indices.length > SLICE + this.strong.length;
  }

  /** Later than `releaseBare`, as another copy may follow. */
  shrinkIfRoomy(): void {
    if (!this.isRoomy) return;
    this.isRoomy = false;
    this.runtime.shrinkHandles();
  }

  private hold(ref: Ref): void {
    this.strong[ref.index] = ref;
    this.recent.push(ref);
    if (!this.isIdleWorkDue) this.scheduleIdleWork();
  }

  private revive(index: number): Ref | undefined {
    const weak = index < this.weak.length && this.weak[index];
    if (!weak) return undefined;
    const ref = weak.deref();
    if (ref) this.hold(ref);
    this.weak[index] = undefined;
    this.weakCount--;
    return ref;
  }

  private endScope({ start, weakened }: Scope, depth: number, keepsAll: boolean): void {
    const { recent } = this;
    if (this.runtime.isClosed) return;
    this.releasedCount = 0;
    weakened?.forEach((index) => this.weak[index]?.deref() && this.revive(index));
    let kept = start;
    for (let at = start; at < recent.length; at++) {
      const ref = recent[at];
      if (keepsAll) ref.depth = Math.min(ref.depth, depth - 1);
      if (ref.depth < depth) recent[kept++] = ref;
      else this.end(ref);
    }
    while (recent.length > kept) recent.pop();
    this.flush();
  }

  private end(ref: Ref): void {
    const { index } = ref;
    ref.shareRestriction();
    ref.end();
    this.strong[index] = undefined;
    this.release(index);
  }

  private release(index: number): void {
    if (index) this.runtime.port.window[this.releasedCount++] = index;
    if (this.releasedCount === WINDOW_WORDS) this.flush();
  }

  private flush(): void {
    const count = this.releasedCount;
    this.releasedCount = 0;
    if (count) this.runtime.enter((wasm) => wasm.release(count));
  }

  /** The newest, because they are the cheapest to take out, and their memory is still in the cache. */
  private weaken(count: number): void {
    const { recent, weak, scopes } = this;
    if (recent.length) this.idleness.noteBusy();
    while (weak.length < this.strong.length) weak.push(undefined);
    for (let left = Math.min(count, recent.length); left--; this.weakCount++) {
      recent[recent.length - 1].shareRestriction();
      const ref = recent.pop()!;
      weak[ref.index] = new WeakRef(ref);
      if (ref.kind === Kind.Struct) this.weakStructs.add(ref.index);
      this.strong[ref.index] = undefined;
      if (ref.depth > 0 && ref.depth <= scopes.length) (scopes[ref.depth - 1].weakened ??= new Set()).add(ref.index);
    }
    for (const scope of scopes) scope.start = Math.min(scope.start, recent.length);
  }

  private shareFreezesOf(indices: Iterable<number>): void {
    for (const index of indices) {
      const ref = this.weak[index]?.deref();
      if (ref?.kind === Kind.Struct) ref.shareRestriction();
      else this.weakStructs.delete(index);
    }
  }

  /** Looks at the next of the structs that the thread has long held. In a browser, that would keep dead ones alive. */
  private shareLaterFreezes(): void {
    if (!platform.collectEngineHeap) return;
    if (!this.unseenStructs.length) this.unseenStructs = [...this.weakStructs];
    this.shareFreezesOf(this.unseenStructs.splice(-SLICE));
  }

  private sweep(count: number): void {
    const { weak } = this;
    this.releasedCount = 0;
    for (const end = Math.max(this.unswept - count, 0); this.unswept > end;) {
      const index = --this.unswept;
      const ref = weak[index]?.deref();
      ref?.shareRestriction();
      if (ref || !weak[index]) continue;
      weak[index] = undefined;
      this.weakCount--;
      this.weakStructs.delete(index);
      this.release(index);
    }
    this.flush();
    if (this.unswept) return;
    this.sweepAtCount = 2 * this.weakCount + this.strongLimit;
    let { length } = this.strong;
    while (length && !this.strong[length - 1] && !weak[length - 1]) length--;
    if (length < weak.length / 4) this.runtime.shrinkHandles();
    this.strong.length = length;
    weak.length = Math.min(weak.length, length);
  }

  private maintain(): void {
    this.untilPressureCheck = PRESSURE_CHECK_PERIOD;
    if (platform.collectEngineHeap && this.pressure.hasRisen()) {
      this.reclaim();
    } else if (this.recent.length > this.strongLimit) {
      this.weaken(SLICE);
      if (this.weakCount >= this.sweepAtCount) this.unswept ||= this.weak.length;
      if (this.unswept) this.sweep(8 * SLICE);
      platform.releaseKeptObjects?.();
    }
  }

  private scheduleIdleWork(delayMs = IDLE_MS): void {
    if (this.isIdleWorkDue) return;
    this.isIdleWorkDue = true;
    const timer: { unref?(): unknown } = setTimeout(() => this.workWhileIdle(), delayMs);
    timer.unref?.();
  }

  /** Returns whether the heap is open. */
  private unattended(work: () => void): boolean {
    const { mutator } = this.runtime;
    try {
      if (mutator.isOpen) work();
    } catch (error) {
      // Another thread may have closed the heap just now, and no caller is here to be told.
      if (mutator.isOpen) throw error;
    }
    return mutator.isOpen;
  }

  private reclaimIfDue(): void {
    if (this.weakCount === 0) return;
    if (!platform.collectEngineHeap) return this.promptIfDue();
    if (this.pressure.hasRisen() || (!this.recent.length && this.idleness.isReclaimDue())) this.reclaim();
  }

  /** A browser cannot be told to collect. Once it has done so, `engineCollections` starts a sweep. */
  private promptIfDue(): void {
    if (this.recent.length || !this.idleness.isPromptDue()) return;
    this.runtime.frozen.dropCache();
    this.awaitEngine();
    promptEngine();
  }

  private awaitEngine(): void {
    if (this.isAwaitingEngine) return;
    this.isAwaitingEngine = true;
    this.engineCollections.register({}, undefined);
  }

  /** An idle thread's engine never collects, so a timer goes on for as long as a handle may be dead. */
  private watch(): void {
    if (this.isWatching || this.weakCount === 0) return;
    this.isWatching = true;
    setTimeout(weakly(this, Handles.look), this.idleness.periodMs).unref?.();
  }

  private static look(handles: Handles): void {
    handles.isWatching = false;
    const isOpen = handles.unattended(() => {
      handles.shareLaterFreezes();
      handles.reclaimIfDue();
    });
    if (isOpen) handles.watch();
  }

  private workWhileIdle(): void {
    this.isIdleWorkDue = false;
    const isOpen = this.unattended(() => {
      // It must outrun a thread that meets many objects between two turns of its event loop.
      this.weaken(Math.min(SLICE + Math.max(this.recent.length - this.leftStrong, 0), 8 * SLICE));
      this.leftStrong = this.recent.length;
      if (this.unswept) this.sweep(8 * SLICE);
    });
    if (!isOpen) return;
    if (this.recent.length || this.unswept) this.scheduleIdleWork(0);
    this.watch();
    if (this.weakCount) this.awaitEngine();
  }
}
