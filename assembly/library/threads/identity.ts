// This thread's names, and whether another's is still current: see layout/owners.ts.

import { THREAD_NAME } from "../../layout/heap";
import { NAMES, NAME_FLAG, SEAT_BITS, SEAT_STEP, SERIAL_STEP, TENURE_BITS } from "../../layout/owners";
import { TENURE_STEP, Tenure } from "../../layout/owners";
import { threadRecord } from "../host";
import { Word, wordAt } from "./word";

@inline
function currentNameFor(name: i32): Word {
  return wordAt(NAMES + 2 * (name & (TENURE_BITS | SEAT_BITS)));
}

/** What tasks know this thread by. */
export const threadName = load<i32>(threadRecord() + THREAD_NAME);

@inline
function ownName(tenure: Tenure): Word {
  return currentNameFor((threadName & SEAT_BITS) + tenure * TENURE_STEP);
}

/** What the user's locks know this thread by. */
export let ownerName = ownName(Tenure.Task).value;

/** What the library's own locks know it by. The host renews it after each error. */
@inline
export function callName(): i32 {
  return ownName(Tenure.Call).value;
}

export function seatIndex(): i32 {
  return (threadName & SEAT_BITS) / SEAT_STEP;
}

/** For when a task's error has unwound this thread past its unlocks. */
export function abandonLocks(): void {
  ownName(Tenure.Task).value = ownerName += SERIAL_STEP;
}

/** Whether what holds this name, of any tenure, may still act under it. It ignores the flag. */
@inline
export function isThreadAlive(name: i32): bool {
  return currentNameFor(name).value == (name & ~NAME_FLAG);
}

export let isInTopLevel = true;

export function endTopLevel(): void {
  isInTopLevel = false;
}
