// Threads that wait for each other: in a ring of locks, through joins, and in ways that only look like a cycle.

import { Atomic, AtomicRef, Channel, Mutex, ReadWriteLock, Thread, isCancelled, spawn } from "ebb-gc/assembly";
import { pause } from "./common";

@shared const forks = [new Mutex(), new Mutex(), new Mutex()];
@shared const shelf = new ReadWriteLock();
@shared const arrivals = new Atomic<i32>(0);
@shared const partners = [new AtomicRef<Thread<i32> | null>(null), new AtomicRef<Thread<i32> | null>(null)];
@shared const inbox = new Channel<i32>(1);

/** It spins, since a wait would end in a cancelled task. */
function meet(count: i32): void {
  arrivals.add(1);
  while (arrivals.load() < count);
}

export function takeFork(index: i32): void {
  forks[index].lock(); // takeFork
}

export function dropFork(index: i32): void {
  forks[index].unlock();
}

function dine(seat: i32): i32 {
  takeFork(seat);
  meet(forks.length);
  forks[(seat + 1) % forks.length].lock(); // dine
  return seat;
}

function joinPartner(own: i32): i32 {
  meet(2);
  while (!partners[1 - own].load());
  return partners[1 - own].load()!.join(); // joinPartner
}

/** Both are cancelled before they join, and so each waits for the other to end by itself. */
function joinOnceCancelled(own: i32): i32 {
  meet(2);
  while (!isCancelled());
  meet(4);
  return joinPartner(own);
}

function readThenLock(_: i32): i32 {
  shelf.lockRead();
  meet(2);
  takeFork(0);
  return 0;
}

function lockThenWrite(_: i32): i32 {
  takeFork(0);
  meet(2);
  shelf.lockWrite(); // lockThenWrite
  return 0;
}

function useFork(index: i32): i32 {
  takeFork(index);
  dropFork(index);
  return 7;
}

function holdUntilSent(index: i32): i32 {
  takeFork(index);
  const value = inbox.receive(); // holdUntilSent
  dropFork(index);
  return value;
}

function spin(_: i32): i32 {
  while (!isCancelled());
  return 0;
}

export function startDiner(seat: i32): Thread<i32> {
  return spawn(dine, seat);
}

export function startPartner(own: i32, awaitsCancellation: bool): Thread<i32> {
  const thread = spawn(awaitsCancellation ? joinOnceCancelled : joinPartner, own);
  partners[own].store(thread);
  return thread;
}

export function cancelPartners(): void {
  while (arrivals.load() < 2) pause(1);
  for (let own = 0; own < 2; own++) partners[own].load()!.cancel();
}

export function startReader(): Thread<i32> {
  return spawn(readThenLock, 0);
}

export function startWriter(): Thread<i32> {
  return spawn(lockThenWrite, 0);
}

export function startForkUser(index: i32): Thread<i32> {
  return spawn(useFork, index);
}

export function startHolder(index: i32): Thread<i32> {
  return spawn(holdUntilSent, index);
}

export function startSpinner(): Thread<i32> {
  return spawn(spin, 0);
}

export function post(value: i32): void {
  inbox.send(value);
}

export function waitFor(thread: Thread<i32>, ms: f64): bool {
  return thread.wait(ms);
}

export function joinHere(thread: Thread<i32>): i32 {
  return thread.join(); // joinHere
}
