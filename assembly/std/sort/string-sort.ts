// Sorts tickets for strings (see run-sort.ts) in the natural order: by the digits of a few code units that follow what
// all the strings start with, and then each group that ties in the same way.

import { bytesOf, readElement, writeElement } from "./elements";
import { sortByDigits } from "./radix-sort";
import { RawStore } from "./raw-store";
import { sortRuns } from "./run-sort";
import { commonBytes } from "./string-search";

@inline const FEWEST_STRINGS_FOR_DIGITS = 64;
/** Strings that still tie after this many rounds are compared. */
@inline const MOST_ROUNDS = 6;

type Order = (a: Object, b: Object) => i32;

@inline function stringAt(tickets: usize, index: i32, snapshot: usize): string {
  return changetype<string>(__ebb_load(snapshot, readElement<u32>(tickets, index)));
}

/** How many code units all the strings start with, or -1 if they are in order already. */
function sharedUnits(tickets: usize, length: i32, snapshot: usize): i32 {
  let previous = stringAt(tickets, 0, snapshot);
  let shared = previous.length;
  let falls = 0;
  for (let index = 1; index < length; index++) {
    const text = stringAt(tickets, index, snapshot);
    const shorter = min(previous.length, text.length);
    const common = min(
      (<i32>commonBytes(changetype<usize>(previous), changetype<usize>(text), bytesOf<u16>(shorter))) >> 1,
      shorter,
    );
    falls |= i32(previous.charCodeAt(common) > text.charCodeAt(common));
    shared = min(shared, common);
    previous = text;
  }
  return falls ? shared : -1;
}

/** Four code units from `start` on, with zeros past the end. The first is the most significant. */
@inline function unitsFrom(text: string, start: i32): u64 {
  let units: u64 = 0;
  for (let place = start; place < start + 4; place++) units = (units << 16) | (<u64>max(text.charCodeAt(place), 0));
  return units;
}

/** Writes each ticket below a key of 32 bits: four code units if all of them fit in bytes, and otherwise two. */
function writeKeys(pairs: usize, tickets: usize, length: i32, start: i32, snapshot: usize): u32 {
  let seen: u64 = 0;
  for (let index = 0; index < length; index++) {
    const units = unitsFrom(stringAt(tickets, index, snapshot), start);
    writeElement<u64>(pairs, index, units);
    seen |= units;
  }
  const isWide = (seen & 0xff00ff00ff00ff00) != 0;
  let inSome: u32 = 0,
    inAll = u32.MAX_VALUE;
  for (let index = 0; index < length; index++) {
    const units = readElement<u64>(pairs, index);
    const halves = (units | (units >> 8)) & 0x0000ffff0000ffff;
    const key = <u32>(isWide ? units >> 32 : halves | (halves >> 16));
    writeElement<u64>(pairs, index, ((<u64>key) << 32) | readElement<u32>(tickets, index));
    inSome |= key;
    inAll &= key;
  }
  return inSome ^ inAll;
}

function sortGroup(tickets: usize, length: i32, order: Order, snapshot: usize, rounds: i32): void {
  if (length < FEWEST_STRINGS_FOR_DIGITS || !rounds) return sortRuns<u32, Object>(tickets, length, order, snapshot);
  const shared = sharedUnits(tickets, length, snapshot);
  if (shared < 0) return;
  const pairs = changetype<usize>(RawStore.toOverwrite(bytesOf<u64>(length)));
  sortByDigits<u64>(pairs, length, (<u64>writeKeys(pairs, tickets, length, shared, snapshot)) << 32);
  for (let start = 0, end = 0; start < length; start = end) {
    const key = readElement<u64>(pairs, start) >> 32;
    do writeElement<u32>(tickets, end, <u32>readElement<u64>(pairs, end));
    while (++end < length && readElement<u64>(pairs, end) >> 32 == key);
    if (end - start > 1) sortGroup(tickets + bytesOf<u32>(start), end - start, order, snapshot, rounds - 1);
  }
}

/** Returns false, having changed nothing, if a string is null: the standard comparator is then no order. */
export function trySortStrings(tickets: usize, length: i32, order: Order, snapshot: usize): bool {
  for (let index = 0; index < length; index++) {
    if (!changetype<usize>(stringAt(tickets, index, snapshot))) return false;
  }
  sortGroup(tickets, length, order, snapshot, MOST_ROUNDS);
  return true;
}
