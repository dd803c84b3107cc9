// What the thread that holds the driver lock knows, and how it changes phase. Each of its steps can be run again up
// to the unstoppable stretch that ends it: see recovery/death.ts.

import { Gauge, Phase } from "../../layout/gauges";
import { LINE_BYTES } from "../base/atomics";
import { gauge } from "../base/gauges";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { Lock } from "../threads/lock";
import { phase } from "../threads/signals";
import { startPass } from "./passes";

export const driverLock = changetype<Lock>(memory.data(2 * LINE_BYTES, 16) + LINE_BYTES);

@final @unmanaged
class Driver {
  phaseStartNanos: i64;
  promotedAtCycleStart: i64;
  promotedAtOldStart: i64;
  allocatedAtFullStart: i64;
  youngCyclesAtOldStart: u32;
  /** When the current phase was found to be over. */
  nowNanos: i64;
  /** The handshake that the current phase waits for, or 0 until that has been requested. */
  ticket: u32;
  /** The counting that ends the current phase has been done, by a driver that may have died since. */
  hasCounted: bool;
}

export const driver = changetype<Driver>(memory.data(offsetof<Driver>(), 8));

@inline
export function timePhase(): void {
  gauge(Gauge.PhaseNanos + phase.value).value = driver.nowNanos - driver.phaseStartNanos;
}

@inline
export function moveTo(next: Phase): void {
  timePhase();
  beginUnstoppable();
  driver.phaseStartNanos = driver.nowNanos;
  driver.hasCounted = false;
  phase.value = next;
  endUnstoppable();
}

@inline
export function moveToHandshake(next: Phase): void {
  beginUnstoppable();
  driver.ticket = 0;
  moveTo(next);
  endUnstoppable();
}

@inline
export function moveToPass(next: Phase): void {
  beginUnstoppable();
  moveTo(next);
  startPass(next);
  endUnstoppable();
}

export function clearGauges(first: i32, length: i32): void {
  for (let index = 0; index < length; index++) gauge(first + index).value = 0;
}
