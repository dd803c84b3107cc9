// What the thread exercises share.

import { Thread, spawn } from "ebb-gc/assembly";

export class Cell {
  constructor(
    public value: i32,
    public next: Cell | null = null,
  ) {}
}

export function listOf(length: i32): Cell | null {
  let list: Cell | null = null;
  for (let value = 1; value <= length; value++) list = new Cell(value, list);
  return list;
}

export function sumOf(list: Cell | null): i32 {
  let sum = 0;
  while (list) {
    sum += list.value;
    list = list.next;
  }
  return sum;
}

export function spawnMany<A>(count: i32, action: (argument: A) => i32, argument: A): Thread<i32>[] {
  const threads: Thread<i32>[] = [];
  for (let index = 0; index < count; index++) threads.push(spawn(action, argument));
  return threads;
}

export function joinAll(threads: Thread<i32>[]): i32 {
  return threads.reduce((sum, thread) => sum + thread.join(), 0);
}
