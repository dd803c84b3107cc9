// Every call into the object runtime passes through here, so that an exception leaves the thread's state right.
//
// The exception may be a stack overflow, and then a handler has no room to call a function. So each one
// first makes the thread safe with stores and built-ins alone, as `Mutator.guard` does.

import {
  STATIC_BASE,
  STATUS_RUNNING,
  STATUS_SAFE,
  THREAD_FRAME_LIMIT,
  THREAD_FRAME_TOP,
  THREAD_STATUS,
} from "../../../assembly/layout/heap.js";
import type { BoundMutator } from "../../bindings/bound-mutator.js";
import { Port, type Operations } from "./port.js";

export type Step<Result> = (wasm: Operations) => Result;

/** An object that this thread has a handle for. Reading the handle throws if its scope has ended. */
interface Held {
  readonly handle: number;
}

export const isOutOfMemory = (error: unknown): boolean =>
  error instanceof RangeError && error.message.startsWith("Out of memory");

const STATUS = THREAD_STATUS / 4;
const FRAME_TOP = THREAD_FRAME_TOP / 4;
const FRAME_LIMIT = THREAD_FRAME_LIMIT / 4;

export abstract class GuardedCalls {
  readonly port: Port;
  readonly wasm: Operations;
  isClosed = false;
  /** The collector's record of this thread. */
  private readonly thread: Uint32Array;
  private readonly becomeSafe: () => unknown;
  private readonly guarded: <Result>(step: Step<Result>) => Result;
  /** An operation is under way, has thrown or has been interrupted, perhaps with an object locked. */
  private mayHoldLock = false;
  /** Undefined once called: Node runs code of its own if a promise is resolved twice. */
  private unlockSoon: (() => void) | undefined;

  constructor(readonly mutator: BoundMutator) {
    const { record, collector } = mutator;
    this.port = new Port(mutator);
    this.wasm = this.port.wasm;
    this.thread = new Uint32Array(collector.shared.memory.buffer, record, (STATIC_BASE - record) / 4);
    this.becomeSafe = (Atomics.compareExchange as (words: Uint32Array, ...numbers: number[]) => number).bind(
      Atomics,
      this.thread,
      STATUS,
      STATUS_RUNNING,
      STATUS_SAFE,
    );
    this.guarded = mutator.guard((step) => step(this.wasm));
    this.prepareUnlockSoon();
    mutator.atRest.push(() => this.rest());
  }

  /** Lets go of all that this thread holds without need. */
  abstract reclaim(): void;

  /** Runs a step, and if it throws, lets go of the lock that it may hold. */
  enter<Result>(step: Step<Result>): Result {
    if (this.isClosed) return this.guarded(step);
    if (this.mayHoldLock) this.unlock();
    const { thread, mutator } = this;
    if (!mutator.isRestPlanned) mutator.planRest();
    if (thread[STATUS] === STATUS_RUNNING) this.resume();
    const frameTop = thread[FRAME_TOP];
    try {
      this.mayHoldLock = true;
      const result = step(this.wasm);
      this.mayHoldLock = false;
      return result;
    } catch (error) {
      thread[FRAME_TOP] = frameTop;
      thread[FRAME_LIMIT] = 0;
      this.becomeSafe();
      this.mayHoldLock = true;
      this.unlockSoon?.();
      this.unlockSoon = undefined;
      throw this.recover(error);
    }
  }

  /** No operation has any effect if it runs out of memory, so it is tried again once dead handles are gone. */
  call<Result>(step: Step<Result>, isFirstTry = true): Result {
    try {
      return this.enter(step);
    } catch (error) {
      if (!this.makeRoom(error, isFirstTry)) throw error;
      return this.call(step, false);
    }
  }

  /** `call`, for frequent operations that take no lock, without a closure. */
  read(operation: Operations["field"], ref: Held, argument: number): number {
    const { thread, wasm, mutator } = this;
    if (!mutator.isRestPlanned) mutator.planRest();
    if (thread[STATUS] === STATUS_RUNNING) this.resume();
    const frameTop = thread[FRAME_TOP];
    try {
      if (!this.isClosed) {
        // The two commonest are called by name, so that the engine can inline the call.
        if (operation === wasm.cell) return wasm.cell(ref.handle, argument);
        return operation === wasm.field ? wasm.field(ref.handle, argument) : operation(ref.handle, argument);
      }
    } catch (error) {
      thread[FRAME_TOP] = frameTop;
      thread[FRAME_LIMIT] = 0;
      this.becomeSafe();
      if (!isOutOfMemory(this.recover(error))) throw error;
    }
    return this.readAgain(operation, ref, argument);
  }

  forgetTexts(): void {
    if (!this.port.recentTexts) return;
    this.enter((wasm) => wasm.forgetTexts());
    this.port.recentTexts = this.port.lastLongKey = undefined;
  }

  close(): void {
    this.isClosed = true;
  }

  /** Returns whether an operation that has thrown `error` is worth another try. */
  protected makeRoom(error: unknown, isFirstTry: boolean): boolean {
    if (!isOutOfMemory(error)) return false;
    const { thrift } = this.port;
    const wasShrinking = thrift.noteFailure();
    if (!isFirstTry) return wasShrinking;
    this.reclaim();
    // That may have taken longer than the heap counts as tight.
    thrift.noteFailure();
    return true;
  }

  /** No operation is under way, so any that seems to be was interrupted. */
  protected rest(): void {
    this.unlock();
    this.port.thrift.endGrant();
    this.forgetTexts();
  }

  /** Apart from `read`, whose arguments a closure would move to the JavaScript heap. */
  private readAgain(operation: Operations["field"], ref: Held, argument: number): number {
    return this.call(() => operation(ref.handle, argument));
  }

  /** The guard finishes what an interruption has left, the sign of which a handler here would erase. */
  private resume(): void {
    if (this.mutator.isOpen) this.guarded(() => undefined);
  }

  private recover(error: unknown): unknown {
    try {
      this.guarded(() => {
        throw error;
      });
    } catch {
      this.unlock();
    }
    return error;
  }

  private unlock(): void {
    if (this.mayHoldLock && this.mutator.isOpen) this.guarded((wasm) => wasm.abandon());
    this.mayHoldLock = false;
  }

  /** A promise's `resolve` is a built-in, which a full stack can still call. */
  private prepareUnlockSoon(): void {
    const asked = new Promise<void>((resolve) => (this.unlockSoon = resolve));
    const unlock = (): void => {
      this.prepareUnlockSoon();
      this.unlock();
    };
    // It fails only if the heap has been halted, which the next operation reports.
    asked.then(unlock).catch(() => undefined);
  }
}
