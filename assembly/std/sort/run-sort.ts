// Sorting by comparison: Munro and Wild's powersort ("Nearly-Optimal Mergesorts").
//
// It asks the comparator the same questions as the stock runtime's sort, in the same order, so that ties and
// inconsistent comparators come out the same. The thresholds and the odd corners below are there for that reason.
//
// A `Cell` is what is moved, and a `T` what is compared. They are the same for plain values. For references a cell is
// a ticket: the offset of a slot in `snapshot`, which the sort never changes, so that moving one needs no barrier.

import { bytesOf, moveElements, readElement, writeElement } from "./elements";
import { RawStore } from "./raw-store";

@inline const LONGEST_INSERTION_SORT = 48;
@inline const SHORTEST_RUN = 32;
/** Runs wait to be merged in the order of their powers, which are distinct and below this. */
@inline const POWERS = 33;

@inline function valueOf<Cell, T>(cell: Cell, snapshot: usize): T {
  if (isManaged<T>()) return changetype<T>(__ebb_load(snapshot, <usize>cell));
  else return cell;
}

@inline function compare<Cell, T>(a: Cell, b: Cell, comparator: (a: T, b: T) => i32, snapshot: usize): i32 {
  return comparator(valueOf<Cell, T>(a, snapshot), valueOf<Cell, T>(b, snapshot));
}

export function sortRuns<Cell, T>(cells: usize, length: i32, comparator: (a: T, b: T) => i32, snapshot: usize): void {
  if (length > LONGEST_INSERTION_SORT) {
    mergeRuns<Cell, T>(cells, length, comparator, snapshot);
  } else if (length > 3 || ASC_SHRINK_LEVEL >= 1) {
    insert<Cell, T>(cells, length, 0, comparator, snapshot);
  } else {
    // Two cells take one exchange, and three take three.
    for (let turn = 0; turn < 2 * length - 3; turn++) {
      const first = readElement<Cell>(cells, turn & 1),
        second = readElement<Cell>(cells, (turn & 1) + 1);
      if (compare<Cell, T>(first, second, comparator, snapshot) <= 0) continue;
      writeElement<Cell>(cells, turn & 1, second);
      writeElement<Cell>(cells, (turn & 1) + 1, first);
    }
  }
}

/** Inserts the cells from `sorted` on among those before them: in pairs, unless the build favours size. */
function insert<Cell, T>(
  cells: usize,
  length: i32,
  sorted: i32,
  comparator: (a: T, b: T) => i32,
  snapshot: usize,
): void {
  if (ASC_SHRINK_LEVEL >= 1) {
    for (let next = sorted; next < length; next++) {
      const cell = readElement<Cell>(cells, next);
      let gap = next;
      for (; gap > 0; gap--) {
        const before = readElement<Cell>(cells, gap - 1);
        if (compare<Cell, T>(cell, before, comparator, snapshot) >= 0) break;
        writeElement<Cell>(cells, gap, before);
      }
      writeElement<Cell>(cells, gap, cell);
    }
  } else {
    for (let next = sorted ? sorted - ((length - sorted) & 1) : length & 1; next < length; next += 2) {
      const first = readElement<Cell>(cells, next),
        second = readElement<Cell>(cells, next + 1);
      const isSwapped = compare<Cell, T>(first, second, comparator, snapshot) > 0;
      const gap = sink<Cell, T>(cells, next, 2, select<Cell>(first, second, isSwapped), comparator, snapshot);
      sink<Cell, T>(cells, gap, 1, select<Cell>(second, first, isSwapped), comparator, snapshot);
    }
  }
}

/** Moves a gap of `width` cells down past all that are greater than `cell`, which fills its top. Returns its start. */
@inline function sink<Cell, T>(
  cells: usize,
  gap: i32,
  width: i32,
  cell: Cell,
  comparator: (a: T, b: T) => i32,
  snapshot: usize,
): i32 {
  for (; gap > 0; gap--) {
    const before = readElement<Cell>(cells, gap - 1);
    if (compare<Cell, T>(before, cell, comparator, snapshot) <= 0) break;
    writeElement<Cell>(cells, gap - 1 + width, before);
  }
  writeElement<Cell>(cells, gap - 1 + width, cell);
  return gap;
}

/** Sorts a run at the start of the cells, and returns its length. */
function makeRun<Cell, T>(cells: usize, length: i32, comparator: (a: T, b: T) => i32, snapshot: usize): i32 {
  let run = 1;
  if (length > 1) {
    const falls = compare<Cell, T>(readElement<Cell>(cells, 0), readElement<Cell>(cells, 1), comparator, snapshot) > 0;
    for (run = 2; run < length; run++) {
      const order = compare<Cell, T>(
        readElement<Cell>(cells, run),
        readElement<Cell>(cells, run - 1),
        comparator,
        snapshot,
      );
      if (order < 0 != falls) break;
    }
    for (let low = 0, high = falls ? run - 1 : 0; low < high; low++, high--) {
      const displaced = readElement<Cell>(cells, low);
      writeElement<Cell>(cells, low, readElement<Cell>(cells, high));
      writeElement<Cell>(cells, high, displaced);
    }
  }
  if (run >= SHORTEST_RUN) return run;
  insert<Cell, T>(cells, min(length, SHORTEST_RUN), run, comparator, snapshot);
  return min(length, SHORTEST_RUN);
}

/** The depth, in a perfectly balanced merge tree, of the boundary between two neighbouring runs. */
function powerOf(start: i32, boundary: i32, end: i32, length: i32): i32 {
  const firstMiddle = ((<u64>(<u32>start + <u32>boundary)) << 30) / <u64>length;
  const secondMiddle = ((<u64>(<u32>boundary + <u32>end)) << 30) / <u64>length;
  return clz(<i32>(firstMiddle ^ secondMiddle));
}

function mergeRuns<Cell, T>(cells: usize, length: i32, comparator: (a: T, b: T) => i32, snapshot: usize): void {
  const spare = changetype<usize>(RawStore.toOverwrite(bytesOf<Cell>(length)));
  const startsByPower = changetype<usize>(RawStore.withBytes(bytesOf<i32>(POWERS)));
  let waitingPowers: u64 = 0;
  for (let start = 0, end = 0; start < length;) {
    const boundary = end;
    if (boundary < length) end += makeRun<Cell, T>(cells + bytesOf<Cell>(end), length - end, comparator, snapshot);
    if (!boundary) continue;
    const power = boundary < length ? powerOf(start, boundary, end, length) : 0;
    while (waitingPowers >> power > 1) {
      const deepest = 63 - <i32>clz(waitingPowers);
      waitingPowers ^= (<u64>1) << deepest;
      const earlier = readElement<i32>(startsByPower, deepest);
      merge<Cell, T>(cells + bytesOf<Cell>(earlier), start - earlier, boundary - earlier, spare, comparator, snapshot);
      start = earlier;
    }
    writeElement<i32>(startsByPower, power, start);
    waitingPowers |= (<u64>1) << power;
    start = boundary;
  }
  __ebb_keep(spare);
}

/**
 * The second run is copied backwards, so that each run stands guard at the other's end. No branch waits for a
 * comparison.
 */
function merge<Cell, T>(
  cells: usize,
  boundary: i32,
  length: i32,
  spare: usize,
  comparator: (a: T, b: T) => i32,
  snapshot: usize,
): void {
  moveElements<Cell>(spare, 0, cells, 0, boundary);
  for (let from = boundary, to = length - 1; from < length; from++, to--) {
    writeElement<Cell>(spare, to, readElement<Cell>(cells, from));
  }
  for (let done = 0, low = 0; done < length; done++) {
    const first = readElement<Cell>(spare, low),
      second = readElement<Cell>(spare, length - 1 - done + low);
    const takesFirst = compare<Cell, T>(second, first, comparator, snapshot) >= 0;
    writeElement<Cell>(cells, done, readElement<Cell>(spare, low + ((i32(takesFirst) - 1) & (length - 1 - done))));
    low += i32(takesFirst);
  }
}
