// Tasks for JavaScript to await.

import { Channel, Thread, spawn } from "ebb-gc/assembly";
import { Meeting } from "./common";

class Point {
  x: f64 = 0;
  label: string | null = null;
}

class Account {
  constructor(readonly balance: i32) {}
}

export function startSquare(value: i32): Thread<i32> {
  return spawn((value: i32): i32 => value * value, value);
}

export function startUnsigned(): Thread<u32> {
  return spawn((bits: u32): u32 => ~bits, 0);
}

export function startWide(): Thread<i64> {
  return spawn((bits: i32): i64 => (<i64>1) << bits, 60);
}

export function startFlag(): Thread<bool> {
  return spawn((value: i32): bool => value > 0, 1);
}

export function startNothing(): Thread<void> {
  return spawn((_: i32): void => {}, 0);
}

export function startBytes(): Thread<Uint8Array> {
  return spawn((length: i32): Uint8Array => new Uint8Array(length).fill(7), 3);
}

function pointsOf(labels: string[]): Point[] | null {
  const points = labels.map((label: string, index: i32): Point => ({ x: index + 0.5, label }));
  return points.length ? points : null;
}

export function startPoints(labels: string[]): Thread<Point[] | null> {
  return spawn(pointsOf, labels);
}

export function startAccount(): Thread<Account> {
  return spawn((balance: i32): Account => new Account(balance), 12);
}

export function balanceOf(account: Account): i32 {
  return account.balance;
}

export function startStarter(): Thread<Thread<i32>> {
  return spawn(startSquare, 6);
}

function pickPrice(at: i32): i32 {
  return [3, 4][at];
}

export function startFailure(depth: i32): Thread<i32> {
  return spawn((depth: i32): i32 => (depth ? startFailure(depth - 1).join() : pickPrice(9)), depth);
}

export function joinNumber(thread: Thread<i32>): i32 {
  return thread.join();
}

export function waitFor(thread: Thread<i32>, timeoutMs: f64): bool {
  return thread.wait(timeoutMs);
}

export function isDone(thread: Thread<i32>): bool {
  return thread.isDone;
}

@shared const mail = new Channel<i32>(1000);

export function startReceiver(): Thread<i32> {
  return spawn((_: i32): i32 => mail.receive(), 0);
}

export function post(value: i32): void {
  mail.send(value);
}

function attend(meeting: Meeting): i32 {
  meeting.attend();
  return 1;
}

/** No task can end until all have started. */
export function meet(count: i32): i32 {
  const meeting = new Meeting(count);
  const threads: Thread<i32>[] = [];
  for (let index = 0; index < count; index++) threads.push(spawn(attend, meeting));
  return threads.reduce((sum, thread) => sum + thread.join(), 0);
}

export function startMeeting(count: i32): Thread<i32> {
  return spawn(meet, count);
}
