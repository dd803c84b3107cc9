// Tasks that fail while nobody is joining them.

import { Channel, Condition, Mutex, Thread, parallelFor, spawn } from "ebb-gc/assembly";
import { hasUnjoined } from "ebb-gc/assembly/library/threads/waiting/unjoined";

@shared let kept: Thread<i32> | null = null;

function giveUp(_: i32): i32 {
  throw new Error("gave up");
}

function readOnce(line: Channel<i32>): i32 {
  return giveUp(line.receive());
}

function pause(ms: f64): void {
  const mutex = new Mutex();
  mutex.lock();
  new Condition().wait(mutex, ms);
}

function fill(line: Channel<i32>): i32 {
  for (let value = 0; value < 10; value++) line.send(value);
  return 0;
}

export function sendToDeadReader(): i32 {
  const line = new Channel<i32>(2);
  kept = spawn(readOnce, line);
  return fill(line);
}

export function joinWriterOfDeadReader(): i32 {
  const line = new Channel<i32>(2);
  kept = spawn(readOnce, line);
  return spawn(fill, line).join();
}

export function failAndKeep(): void {
  kept = spawn(giveUp, 0);
  while (!hasUnjoined()) pause(1);
}

export function joinKept(): i32 {
  return kept!.join();
}

export function failAndDrop(): void {
  spawn(giveUp, 0);
}

export function poll(): void {
  for (;;) pause(20);
}

/** Two tasks and this thread take turns, so that all three are often asleep but for one that is about to wake. */
export function relay(rounds: i32, delayMs: f64): i32 {
  const lines = [new Channel<f64>(1), new Channel<f64>(1), new Channel<f64>(1)];
  const pass = (ends: Channel<f64>[]): void => {
    for (let delayMs = ends[0].receiveOr(-1); delayMs >= 0; delayMs = ends[0].receiveOr(-1)) {
      pause(delayMs);
      ends[1].send(delayMs);
    }
    ends[1].close();
  };
  const threads = [spawn(pass, lines.slice(0, 2)), spawn(pass, lines.slice(1))];
  let done = 0;
  for (; done < rounds; done++) {
    lines[0].send(delayMs);
    lines[2].receive();
  }
  lines[0].close();
  threads[0].join();
  threads[1].join();
  return done;
}

export function failEveryTurn(): void {
  parallelFor(
    0,
    100,
    (index: i32, _: i32): void => {
      pause(50);
      giveUp(index);
    },
    0,
    3,
  );
}
