// Names for threads, by which others can tell that one has ended. A name is a seat, which goes with a
// collector's thread record, and a serial number, which grows each time the seat's name changes.

import { MAX_THREADS } from "../../layout/gauges";
import { THREAD_STATUS } from "../../layout/heap";
import { threadRecord } from "../host";
import { Word, wordAt } from "./word";

/** Names are even, so a lock can keep a flag beside its owner. */
const SEAT_STEP = 2;
const SERIAL_STEP = SEAT_STEP * MAX_THREADS;
const SEAT_BYTES = 12;

@shared const SEATS = memory.data(MAX_THREADS * SEAT_BYTES, 4);

@final @unmanaged
class Seat {
  @inline get record(): Word {
    return wordAt(changetype<usize>(this));
  }
  /** The name under which its thread started. */
  @inline get firstName(): Word {
    return wordAt(changetype<usize>(this) + 4);
  }
  @inline get name(): Word {
    return wordAt(changetype<usize>(this) + 8);
  }

  /** A record's status is 0 once its thread has closed the heap, or `heap.watch` has seen it die. */
  @inline get isOccupied(): bool {
    return wordAt(<usize>this.record.value + THREAD_STATUS).value != 0;
  }
}

function seatOf(name: i32): Seat {
  return changetype<Seat>(SEATS + <usize>((name & (SERIAL_STEP - 1)) / SEAT_STEP) * SEAT_BYTES);
}

/** `seatBits` may be any name of the seat. The result is never 0. */
function rename(seatBits: i32): i32 {
  const seat = seatOf(seatBits);
  const next = (seat.name.value | (seatBits & (SERIAL_STEP - 1))) + SERIAL_STEP;
  const name = next ? next : SERIAL_STEP;
  seat.name.value = name;
  return name;
}

function takeSeat(): i32 {
  const record = <i32>threadRecord();
  let seatBits = 0;
  while (seatOf(seatBits).record.value != record && !seatOf(seatBits).record.replace(0, record)) seatBits += SEAT_STEP;
  const name = rename(seatBits);
  seatOf(name).firstName.value = name;
  return name;
}

/** What tasks know this thread by. */
export const threadName = takeSeat();
/** What locks know this thread by. */
export let ownerName = threadName;

export function seatIndex(): i32 {
  return (threadName & (SERIAL_STEP - 1)) / SEAT_STEP;
}

/** For when an error has unwound this thread past its unlocks. */
export function abandonLocks(): void {
  ownerName = rename(ownerName);
}

export function isThreadAlive(name: i32): bool {
  return seatOf(name).isOccupied && seatOf(name).firstName.value == name;
}

export function isOwnerAlive(name: i32): bool {
  return seatOf(name).isOccupied && seatOf(name).name.value == name;
}

export let isInTopLevel = true;

export function endTopLevel(): void {
  isInTopLevel = false;
}
