// Exercises in which a thread fails, or the library is misused.

import { Channel, Mutex, parallelFor, spawn } from "ebb-gc/assembly";
import { Cell, listOf } from "./common";

@external("host", "callback")
declare function callback(): i32;

function refuse(number: i32): i32 {
  throw new Error(`Cannot take ${number}`);
}

function divide(divisor: i32): i32 {
  return 100 / divisor;
}

function descend(cell: Cell): i32 {
  return descend(new Cell(0, cell)) + cell.value;
}

export function joinThrower(): i32 {
  return spawn(refuse, 7).join();
}

export function joinNestedThrower(): i32 {
  return spawn((_: i32): i32 => joinThrower(), 0).join();
}

export function joinTrapper(): i32 {
  return spawn(divide, 0).join();
}

export function joinOverflower(): i32 {
  return spawn(descend, new Cell(0)).join();
}

export function joinGlutton(): void {
  spawn(listOf, i32.MAX_VALUE).join();
}

export function joinImporter(): i32 {
  return spawn((_: i32): i32 => callback(), 0).join();
}

export function throwInLoop(at: i32): void {
  parallelFor(
    0,
    1000,
    (index: i32, at: i32): void => {
      if (index == at) refuse(index);
    },
    at,
    3,
  );
}

@shared const lock = new Mutex();
@shared let isHeld = false;

export function takeLock(): void {
  lock.lock();
  isHeld = true;
}

export function tryLock(): bool {
  return lock.tryLock();
}

export function releaseLock(): void {
  lock.unlock();
}

export function lockAfterFailure(): void {
  spawn((_: i32): i32 => {
    takeLock();
    return refuse(1);
  }, 0);
  while (!isHeld);
  lock.lock();
}

export function useClosedChannel(sends: bool): void {
  const channel = new Channel<string>(2);
  channel.send("last");
  channel.close();
  assert(channel.receive() == "last");
  if (sends) channel.send("more");
  else channel.receive();
}

export function makeChannel(capacity: i32): void {
  new Channel<i32>(capacity).close();
}

@shared let topLevelMischief = 0;
if (topLevelMischief == 1) callback();
if (topLevelMischief == 2) spawn(divide, 1);

/** Changes what the top-level code does on threads that attach from now on. */
export function setTopLevelMischief(mischief: i32): void {
  topLevelMischief = mischief;
}
