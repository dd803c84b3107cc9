// Starts and ends the names that a thread's locks hold: see layout/owners.ts.

import { MAX_THREADS } from "../../layout/gauges";
import { MARKING_FLAG } from "../../layout/heap";
import { NAMES, NAMES_START, NAME_FLAG, SEATS, SEAT_STEP, SERIAL_STEP, TENURE_STEP, Tenure } from "../../layout/owners";
import { Word, wordAt } from "../base/atomics";
import { Thread } from "./thread";

@inline
function placeOf(thread: Thread, tenure: Tenure): u32 {
  return tenure * TENURE_STEP + thread.index * SEAT_STEP;
}

@inline
function nameOf(thread: Thread, tenure: Tenure): Word {
  return wordAt(NAMES + 2 * placeOf(thread, tenure));
}

@inline
export function renewName(thread: Thread, tenure: Tenure): void {
  const name = nameOf(thread, tenure);
  name.value = ((name.value & ~NAME_FLAG) | placeOf(thread, tenure)) + SERIAL_STEP;
}

@inline
export function giveNames(thread: Thread): void {
  renewName(thread, Tenure.Attachment);
  renewName(thread, Tenure.Task);
  renewName(thread, Tenure.Call);
  thread.name = nameOf(thread, Tenure.Attachment).value;
}

@inline
function endName(name: Word): void {
  name.value |= NAME_FLAG;
}

/** For a thread that will never run in the heap again. */
@inline
export function endNames(thread: Thread): void {
  endName(nameOf(thread, Tenure.Attachment));
  endName(nameOf(thread, Tenure.Task));
  endName(nameOf(thread, Tenure.Call));
}

if (SEATS != MAX_THREADS) ERROR("SEATS is out of date");
if (NAMES_START != MARKING_FLAG + 128) ERROR("NAMES_START is out of date");
