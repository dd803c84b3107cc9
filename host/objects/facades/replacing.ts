// Assigning a small value over a large one, as in `root.cache = new Map()`, is a way to drop data. So in a full heap it
// may allocate from the reserve.

import { isOutOfMemory } from "../calls/guarded-calls.js";
import { refOf, type Ref } from "../refs/ref.js";

/** Of the reserve. A program can fill it by assigning ever larger values, so handles need more. */
export const SMALL_SHARE = 1 / 4;
const MOST_PARTS = 32;
const MOST_LENGTH = 256;

/** A value that refers to a shared object may keep alive what it replaces, as the new head of a linked list does. */
function isSmall(value: unknown): boolean {
  const parts = [value];
  for (const part of parts) {
    if (typeof part === "string" && part.length > MOST_LENGTH) return false;
    if (typeof part !== "object" || part === null) continue;
    const { length, size, byteLength } = part as Record<string, number | undefined>;
    if (refOf(part) || (byteLength ?? length ?? size ?? 0) > MOST_LENGTH) return false;
    if (ArrayBuffer.isView(part)) continue;
    for (const inner of part instanceof Map || part instanceof Set ? part : Object.values(part))
      if (parts.push(inner) > MOST_PARTS) return false;
  }
  return true;
}

/** Runs `write`, which stores `value` at `key`. `read` gives the word that is there. */
export function replace<Key, Result>(
  ref: Ref,
  value: unknown,
  write: () => Result,
  read: (ref: Ref, key: Key) => number,
  key: Key,
): Result {
  try {
    return write();
  } catch (error) {
    if (!isOutOfMemory(error) || !isSmall(value)) throw error;
    const code = read(ref, key);
    if (code & 1) throw error;
    // It may have been given a handle.
    ref.runtime.receive(code);
    return ref.runtime.port.thrift.withReserve(SMALL_SHARE, write);
  }
}
