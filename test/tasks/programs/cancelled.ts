// Tasks that go on until they are cancelled.

import { Channel, Condition, Mutex, Thread, isCancelled, parallelFor, parallelReduce, spawn } from "ebb-gc/assembly";
import { pause } from "./common";

@shared export let begun = 0;
@shared export let noticed = 0;
@shared const held = new Mutex();
@shared const guard = new Mutex();
@shared let bystander: Thread<i32> | null = null;

function spin(result: i32): i32 {
  begun++;
  while (!isCancelled());
  noticed++;
  return result;
}

function beginAndWait(kind: string): i32 {
  const channel = new Channel<i32>(1);
  if (kind == "spin") return spin(5);
  if (kind == "child") return spawn(beginAndWait, "receive").join();
  if (kind == "orphan") return spawn(spin, 0) ? channel.receive() : 0;
  begun++;
  if (kind == "receive") channel.receive();
  if (kind == "send") for (let value = 0; value < 2; value++) channel.send(value);
  if (kind == "timed") pause(1e9);
  if (kind == "lock") held.lock();
  if (kind == "join") bystander!.join();
  if (kind == "for")
    parallelFor(
      0,
      i32.MAX_VALUE,
      (index: i32, _: i32): void => {
        index.toString();
      },
      0,
      3,
    );
  if (kind == "reduce") {
    const digitsOf = (index: i32, _: i32): i32 => index.toString().length;
    parallelReduce(0, i32.MAX_VALUE, digitsOf, 0, (left: i32, right: i32): i32 => left ^ right, 0);
  }
  if (kind == "condition") {
    guard.lock();
    new Condition().wait(guard);
  }
  return -1;
}

export function startWaiting(kind: string): Thread<i32> {
  return spawn(beginAndWait, kind);
}

export function holdLock(): void {
  held.lock();
}

export function tryGuard(): bool {
  return guard.tryLock();
}

export function setBystander(thread: Thread<i32>): void {
  bystander = thread;
}

export function cancel(thread: Thread<i32>): void {
  thread.cancel();
}

export function isCallerCancelled(): bool {
  return isCancelled();
}
