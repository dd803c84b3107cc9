// Who holds a lock. Every lock, in AssemblyScript or JavaScript, holds the name of its owner, and one table says which
// names are current. So nobody takes a departed owner for whoever has its record, its worker or its host id now.
//
// From the lowest bit up, a name is: a flag for the lock's own use, the seat (the index of the thread's record), the
// tenure, and a serial number that grows each time that tenure starts anew in that seat. No name is 0.

// No form of import suits both compilers, so collector/threads/names.ts checks these two against their sources.
export const SEATS = 256;
/** It follows the marking flag, which keeps a cache line to itself. */
export const NAMES_START = (3 << 16) + 128;

/** How long a name stays current. Each ends with the attachment, at the latest. */
export enum Tenure {
  /** Until the thread closes the heap or is known to be dead. */
  Attachment = 1,
  /** Until a task fails on the thread, which leaves the task's locks behind. */
  Task,
  /** Until an error or an interruption unwinds the thread. For locks under which none of the user's code runs. */
  Call,
}

/** In a lock: a thread may be asleep on it. In the table: the seat is empty, and this was the last name. */
export const NAME_FLAG = 1;
export const SEAT_STEP = 2;
export const TENURE_STEP = SEAT_STEP * SEATS;
export const SERIAL_STEP = TENURE_STEP * 4;
export const SEAT_BITS = TENURE_STEP - SEAT_STEP;
export const TENURE_BITS = SERIAL_STEP - TENURE_STEP;

/** The current name of a seat and tenure is at this address plus twice those bits of any of their names. */
export const NAMES = NAMES_START - 2 * TENURE_STEP;
export const NAMES_END = NAMES + 2 * SERIAL_STEP;
