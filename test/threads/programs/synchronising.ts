// Exercises for Mutex, Condition, Channel and AtomicRef.

import { AtomicRef, Channel, Condition, Mutex, Thread, spawn } from "ebb-gc/assembly";
import { Cell, joinAll, listOf, spawnMany, sumOf } from "./common";

class Guarded {
  readonly mutex: Mutex = new Mutex();
  total: Cell = new Cell(0);
  constructor(readonly turns: i32) {}
}

export function countUnderLock(threads: i32, turns: i32): i32 {
  const guarded = new Guarded(turns);
  joinAll(
    spawnMany(
      threads,
      (guarded: Guarded): i32 => {
        for (let turn = 0; turn < guarded.turns; turn++) {
          if (turn & 1 || !guarded.mutex.tryLock()) guarded.mutex.lock();
          guarded.total = new Cell(guarded.total.value + 1, listOf(3));
          guarded.mutex.unlock();
        }
        return 0;
      },
      guarded,
    ),
  );
  return guarded.total.value;
}

export function waitUnnotified(timeoutMs: f64): bool {
  const mutex = new Mutex();
  mutex.lock();
  const isNotified = new Condition().wait(mutex, timeoutMs);
  mutex.unlock();
  return isNotified;
}

class Pipe {
  readonly channel: Channel<Cell | null>;
  constructor(
    capacity: i32,
    readonly count: i32,
  ) {
    this.channel = new Channel<Cell | null>(capacity);
  }
}

function produce(pipe: Pipe): i32 {
  for (let index = 0; index < pipe.count; index++) pipe.channel.send(listOf(4));
  return 0;
}

function consume(pipe: Pipe): i32 {
  let sum = 0;
  for (let list = pipe.channel.receiveOr(null); list; list = pipe.channel.receiveOr(null)) sum += sumOf(list);
  return sum;
}

/** Each list that is sent adds 10. */
export function pipeLists(pairs: i32, capacity: i32, count: i32): i32 {
  const pipe = new Pipe(capacity, count);
  const consumers = spawnMany(pairs, consume, pipe);
  joinAll(spawnMany(pairs, produce, pipe));
  pipe.channel.close();
  return joinAll(consumers);
}

/** Returns how many numbers arrived in order. */
export function pipeNumbers(): i32 {
  const channel = new Channel<f64>(3);
  spawn((channel: Channel<f64>): void => {
    for (let number = 0; number < 500; number++) channel.send(number);
    channel.close();
  }, channel);
  let count = 0;
  while (channel.receiveOr(-1) == count) count++;
  return count;
}

class Stack {
  readonly top: AtomicRef<Cell | null> = new AtomicRef<Cell | null>(null);
  constructor(readonly turns: i32) {}

  push(cell: Cell): void {
    do cell.next = this.top.load();
    while (this.top.compareExchange(cell.next, cell) != cell.next);
  }

  pop(): Cell {
    let top = this.top.load()!;
    while (this.top.compareExchange(top, top.next) != top) top = this.top.load()!;
    return top;
  }
}

/** Each turn pushes 1 and 2 and pops one cell. Returns the sum of what was popped and what is left. */
export function shareStack(threads: i32, turns: i32): i32 {
  const stack = new Stack(turns);
  const popped = joinAll(
    spawnMany(
      threads,
      (stack: Stack): i32 => {
        let sum = 0;
        for (let turn = 0; turn < stack.turns; turn++) {
          stack.push(new Cell(1));
          stack.push(new Cell(2));
          sum += stack.pop().value;
        }
        return sum;
      },
      stack,
    ),
  );
  return popped + sumOf(stack.top.exchange(null));
}

/** Every list that goes in comes out once, so each turn adds 6. */
export function swapLists(threads: i32): i32 {
  const slot = new AtomicRef<Cell | null>(listOf(9));
  slot.store(null);
  const taken = joinAll(
    spawnMany(
      threads,
      (slot: AtomicRef<Cell | null>): i32 => {
        let sum = 0;
        for (let turn = 0; turn < 5000; turn++) sum += sumOf(slot.exchange(listOf(3)));
        return sum;
      },
      slot,
    ),
  );
  return taken + sumOf(slot.load());
}

@shared let mailbox: Channel<i32> | null = null;
@shared let arrivals = 0;
let receiver: Thread<i32> | null = null;

export function startReceiver(): void {
  mailbox = new Channel<i32>(1);
  receiver = spawn((channel: Channel<i32>): i32 => {
    const kept = listOf(10);
    arrivals++;
    return channel.receive() + sumOf(kept);
  }, mailbox!);
}

export function receiversStarted(): i32 {
  return arrivals;
}

export function answerReceiver(value: i32): i32 {
  mailbox!.send(value);
  return receiver!.join();
}

export function awaitMail(): i32 {
  arrivals++;
  return mailbox!.receive();
}
