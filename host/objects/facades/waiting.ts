// Waiting for a word of the heap to change. An operation that may wait is written once, as a generator
// that yields what it waits for; `block` or `suspend` drives it. Either way the thread is in a safe region.

import type { Awaited } from "../../../assembly/layout/waits.js";
import { ownersOf } from "../../core/owners.js";
import { waitsOf } from "../../core/wait-cycles.js";
import { platform } from "../../platform/platform.js";
import type { Ref } from "../refs/ref.js";
import { performance } from "../../platform/globals.js";
import type { Line } from "../waits/line.js";
import { RECHECK_MS, msUntil, sleepOn, type Wait } from "../waits/sleepers.js";

export type Waiting<Result> = Generator<Wait, Result, void>;

export function deadlineAfter(timeoutMs = Infinity): number {
  if (typeof timeoutMs !== "number" || !(timeoutMs >= 0))
    throw new TypeError("A time-out must be a number of milliseconds, 0 or more.");
  return timeoutMs === Infinity ? timeoutMs : performance.now() + timeoutMs;
}

export const hasPassed = (deadline: number): boolean => msUntil(deadline) <= 0;
const sliceOf = ({ deadline }: Wait): number => Math.max(Math.min(msUntil(deadline), RECHECK_MS), 0);

/** Throws unless the object's bytes are still its own. */
export function checkOpen(ref: Ref): void {
  const { mutator } = ref.runtime;
  if (!ref.handle || !mutator.isOpen) ref.runtime.enter((wasm) => wasm.abandon());
}

export function wordsAt(ref: Ref, address: number): Int32Array {
  return new Int32Array(ref.runtime.mutator.collector.shared.memory.buffer, address, 2);
}

function show(ref: Ref, { awaited, words, index, value, holder = 0, deadline }: Wait): void {
  const address = words.byteOffset + 4 * index;
  waitsOf(ref.runtime.mutator).show({ awaited, address, expected: value, holder, isEndless: deadline === Infinity });
}

/** Of the call of the method that blocks. */
function callerPlace(): string {
  const trace = { stack: "" };
  Error.captureStackTrace?.(trace, block);
  return String(trace.stack).match(/[^\s(]+:\d+(?=:\d+\)?$)/gm)?.[1] ?? "";
}

/** For one slice, or for as long as a lock stays with its owner. Throws if the wait is in a cycle. */
function sleepThrough(ref: Ref, wait: Wait): void {
  const { words, index, value, holder } = wait;
  const { mutator, handles } = ref.runtime;
  const waits = waitsOf(mutator);
  while (Atomics.wait(words, index, value, sliceOf(wait)) === "timed-out" && !hasPassed(wait.deadline)) {
    checkOpen(ref);
    // No timer runs meanwhile.
    handles.whileBlocked();
    waits.check(callerPlace);
    if (!holder || ownersOf(mutator).hasLeft(holder)) break;
  }
  waits.raiseIfInCycle();
}

export function block<Result>(ref: Ref, waiting: Waiting<Result>, name: string): Result {
  // Refused even if it would not have to wait, so that the mistake shows at once.
  if (!platform.mayBlock) throw new TypeError(`This thread may not block. Use ${name}Async.`);
  let shown: Wait | undefined;
  try {
    for (;;) {
      checkOpen(ref);
      const { done, value: step } = waiting.next();
      if (done) return step;
      if (step.words !== shown?.words || step.value !== shown.value) show(ref, (shown = step));
      sleepThrough(ref, step);
    }
  } finally {
    if (shown) waitsOf(ref.runtime.mutator).hide();
  }
}

/** Calls that share a `line` wait in turn. */
export async function suspend<Result>(ref: Ref, waiting: Waiting<Result>, line?: Line): Promise<Result> {
  let isFirst = false;
  try {
    for (;;) {
      checkOpen(ref);
      const { done, value: step } = waiting.next();
      if (done) return step;
      if (!line || (isFirst ||= line.tryEnter())) await sleepOn(ref, step);
      else isFirst = await line.enter(step.deadline);
    }
  } finally {
    if (isFirst) line!.leave();
  }
}

/** Two words: a count of signals, and whether anyone has waited since the last one that woke all. */
export class Signal {
  constructor(private readonly words: Int32Array) {}

  /** Read this before testing what is waited for. */
  get count(): number {
    return Atomics.load(this.words, 0);
  }

  /** `isDue` tells of a change whose maker died before it could signal. */
  after(awaited: Awaited, count: number, deadline: number, isDue = (): boolean => false): Wait {
    Atomics.store(this.words, 1, 1);
    return { awaited, words: this.words, index: 0, value: count, deadline, isDue };
  }

  /** A waiter that this misses raises the flag later, and then finds the count changed. */
  wake(waiters: number): void {
    Atomics.add(this.words, 0, 1);
    if (waiters === Infinity ? Atomics.exchange(this.words, 1, 0) : Atomics.load(this.words, 1))
      Atomics.notify(this.words, 0, waiters);
  }
}
