// The timed loops. Once compiled they allocate nothing, so V8's own collector stays out of the figures.

import { hrtime } from "node:process";
import { BATCH_STEPS, type Load } from "./job.js";

const WARM_UP_READINGS = 200_000;

export interface Program {
  setup(size: number): void;
  step(index: number): number;
  finish(): number;
}

/** One mutator's figures. Times are on a clock that all threads share. */
export interface Lap {
  checksum: number;
  startMs: number;
  endMs: number;
  latenciesMs: Float32Array;
}

/** V8 removes the pair that `hrtime` returns, whereas `performance.now` boxes every reading. */
function nowMs(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

export function fold(sum: number, result: number): number {
  return (Math.imul(sum, 31) + result) | 0;
}

/** Filled now, so that its pages are not first touched while the clock runs. */
export function latencyBuffer({ steps, intervalMs }: Load): Float32Array {
  return new Float32Array(intervalMs === undefined ? Math.ceil(steps / BATCH_STEPS) : steps).fill(NaN);
}

/** Until V8 has compiled the loops they do make garbage. This makes it less, and leaves room for it. */
export function warmUp(): void {
  for (let reading = 0; reading < WARM_UP_READINGS; reading++) nowMs();
  globalThis.gc?.({ type: "minor" });
}

/** Runs every step of a program that has been set up. The checksum does not yet include `finish`. */
export function timeSteps(program: Program, { steps, intervalMs }: Load, latenciesMs: Float32Array): Lap {
  // In an array, since a fractional number passed between functions may be boxed.
  const clock = Float64Array.of(nowMs(), intervalMs ?? 0);
  const startMs = clock[0];
  const { step } = program;
  const timeOne = intervalMs === undefined ? timeBatch : timeRequest;
  let checksum = 0;
  for (let index = 0; index < latenciesMs.length; index++) {
    checksum = timeOne(step, checksum, index, clock, latenciesMs, steps);
  }
  return { checksum, startMs, endMs: nowMs(), latenciesMs };
}

type Step = Program["step"];

/** `clock[0]` is when the previous batch ended. */
function timeBatch(
  step: Step,
  sum: number,
  batch: number,
  clock: Float64Array,
  out: Float32Array,
  steps: number,
): number {
  const end = Math.min((batch + 1) * BATCH_STEPS, steps);
  for (let index = batch * BATCH_STEPS; index < end; index++) sum = fold(sum, step(index));
  const now = nowMs();
  out[batch] = now - clock[0];
  clock[0] = now;
  return sum;
}

/** `clock` holds the first start and the interval. A request queued behind a pause counts its wait too. */
function timeRequest(step: Step, sum: number, request: number, clock: Float64Array, out: Float32Array): number {
  const intendedMs = clock[0] + request * clock[1];
  while (nowMs() < intendedMs) {
    // Timers are too coarse for the interval.
  }
  sum = fold(sum, step(request));
  out[request] = nowMs() - intendedMs;
  return sum;
}
