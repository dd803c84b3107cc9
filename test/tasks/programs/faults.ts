// Tasks whose threads are interrupted or die, and whose heaps are dropped.

import { Channel, Mutex, Thread, spawn } from "ebb-gc/assembly";
import { startFailure } from "./awaited";
import { pause } from "./common";

@external("host", "callback")
declare function callback(value: i32): i32;

@shared const stuck = new StaticArray<Thread<i32> | null>(2);
@shared let stuckLock = new Mutex();

function stick(way: string): i32 {
  stuckLock.lock();
  if (way == "wait") new Channel<i32>(1).receive();
  if (way == "import") return callback(0);
  for (let count = 0; count >= 0; count = (count + 1) & 0xffff) count.toString();
  return -1;
}

function stickWithin(way: string): i32 {
  return (stuck[1] = spawn(stick, way))!.join();
}

/** Joins a task whose child takes a lock, and then loops, waits or calls the import. */
export function joinStuck(way: string): i32 {
  stuckLock = new Mutex();
  return (stuck[0] = spawn(stickWithin, way))!.join();
}

export function stuckAt(depth: i32): Thread<i32> | null {
  return stuck[depth];
}

export function tryStuckLock(): bool {
  return stuckLock.tryLock();
}

export function startJoiner(thread: Thread<i32>): Thread<i32> {
  return spawn((thread: Thread<i32>): i32 => thread.join(), thread);
}

/** After that long it prints the text, or fails if there is none. */
export function printLater(ms: f64, text: string | null): void {
  spawn(text ? printAfter : failAfter, new Delayed(ms, text));
}

class Delayed {
  constructor(
    readonly ms: f64,
    readonly text: string | null,
  ) {}
}

function printAfter(delayed: Delayed): void {
  pause(delayed.ms);
  console.error(delayed.text!);
}

function failAfter(delayed: Delayed): void {
  pause(delayed.ms);
  throw new Error("Too late");
}

export function renewStuckLock(): void {
  stuckLock = new Mutex();
}

export function joinFailure(): void {
  startFailure(1).wait(Infinity);
}

export function doNothing(): void {}
