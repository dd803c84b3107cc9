// Exercises for spawn, join and parallelFor.

import { Condition, Mutex, WeakRef, heapStats, parallelFor, spawn } from "ebb-gc/assembly";
import { Cell, joinAll, listOf, spawnMany, sumOf } from "./common";

export function resultsOfEveryKind(): void {
  const cell = new Cell(1);
  assert(spawn((shared: Cell): Cell => shared, cell).join() == cell);
  spawn((shared: Cell): void => {
    shared.next = listOf(100);
  }, cell).join();
  assert(sumOf(cell) == 5051);
  assert(spawn((half: f64): f64 => half * 2, 0.25).join() == 0.5);
  assert(spawn((bits: i32): i64 => (<i64>1) << bits, 40).join() == 1099511627776);
  assert(spawn<Cell | null, Cell | null>((none) => none, null).join() == null);
  const greeting = spawn((name: string): string => `hello ${name}`, "pool");
  assert(greeting.join() == "hello pool" && greeting.join() == "hello pool");
}

@perThread let isCaller = false;

export function runsElsewhere(): bool {
  isCaller = true;
  return spawn((_: i32): bool => !isCaller, 0).join();
}

export function fibonacci(n: i32): i32 {
  if (n < 2) return n;
  const left = spawn(fibonacci, n - 1);
  const right = spawn(fibonacci, n - 2);
  return left.join() + right.join();
}

export function chain(depth: i32): i32 {
  return depth ? spawn(chain, depth - 1).join() + 1 : 0;
}

class Meeting {
  readonly mutex: Mutex = new Mutex();
  readonly isComplete: Condition = new Condition();
  constructor(public missing: i32) {}
}

function attend(meeting: Meeting): i32 {
  meeting.mutex.lock();
  if (--meeting.missing == 0) meeting.isComplete.notifyAll();
  while (meeting.missing) meeting.isComplete.wait(meeting.mutex);
  meeting.mutex.unlock();
  return 1;
}

/** No task can end until all have started. */
export function meet(count: i32): i32 {
  return joinAll(spawnMany(count, attend, new Meeting(count)));
}

class Visits {
  readonly lists: StaticArray<Cell | null>;
  constructor(
    readonly start: i32,
    count: i32,
  ) {
    this.lists = new StaticArray<Cell | null>(count);
  }
}

/** Returns how many indices were visited exactly once. */
export function visitRange(start: i32, end: i32, threads: i32): i32 {
  const visits = new Visits(start, max(end - start, 0));
  parallelFor(
    start,
    end,
    (index: i32, visits: Visits): void => {
      visits.lists[index - visits.start] = new Cell(index, visits.lists[index - visits.start]);
    },
    visits,
    threads,
  );
  let count = 0;
  for (let index = start; index < end; index++) {
    const list = visits.lists[index - start];
    if (list && list.value == index && !list.next) count++;
  }
  return count;
}

export function nestedLoops(size: i32): i32 {
  const counts = new StaticArray<i32>(size);
  parallelFor(
    0,
    size,
    (index: i32, counts: StaticArray<i32>): void => {
      counts[index] = visitRange(0, counts.length, 3);
    },
    counts,
    3,
  );
  return counts.reduce((sum, count) => sum + count, 0);
}

const loopedAtTopLevel = visitRange(0, 10, 2);

export function visitsAtTopLevel(): i32 {
  return spawn((_: i32): i32 => loopedAtTopLevel, 0).join();
}

let lastResult: WeakRef<Cell> | null = null;

export function leaveResult(): void {
  lastResult = new WeakRef(spawn((cell: Cell): Cell => cell, new Cell(1)).join());
}

export function isResultHeld(): bool {
  return lastResult!.deref() !== null;
}

export function oldCyclesSeen(): i64 {
  return heapStats().oldCycles;
}

export function liveBytesSeen(): i64 {
  return heapStats().liveBytes;
}

@external.js("return `${text}!`;")
declare function shout(text: string): string;

export function logFromPool(): void {
  spawn((text: string): void => console.log(shout(text)), "from the pool").join();
}
