// A list for each thread that can check itself, and garbage.

/** 64 bytes with its header. */
export class Cell {
  next: Cell | null = null;
  value: i32;
  a: i64;
  b: i64;
  c: i64;
  d: i64;
  e: i64;
  /** Last, so that a copy that stops short shows. */
  stamp: i64;

  constructor(value: i32) {
    this.value = value;
    this.a = this.b = this.c = this.d = this.e = 0;
    this.stamp = ~value;
  }
}

export function prepend(list: Cell | null): Cell {
  const cell = new Cell(list ? list.value + 1 : 0);
  cell.next = list;
  return cell;
}

export function checkedLength(list: Cell | null): i32 {
  let length = 0;
  for (let cell = list; cell; cell = cell!.next) {
    const next = cell.next;
    assert(cell.stamp == ~cell.value && (!next || next.value < cell.value), "a list is damaged");
    length++;
  }
  return length;
}

let kept: Cell | null = null;
let garbage: Cell | null = null;

export function keep(count: i32): void {
  for (let index = 0; index < count; index++) kept = prepend(kept);
}

export function keepUntilFull(): void {
  while (true) kept = prepend(kept);
}

export function keptCount(): i32 {
  return checkedLength(kept);
}

export function dropAll(): void {
  kept = null;
}

/** Keeps `run` cells, drops the next `run`, and so on. Allocates nothing. */
export function dropOneIn(period: i32): void {
  let index = 0;
  for (let cell = kept; cell; cell = cell!.next) {
    const next = cell.next;
    if (next && ++index % (period - 1) == 0) cell.next = next.next;
  }
}

export function dropEverySecond(run: i32): void {
  let last = kept!;
  let index = 1;
  for (let cell = last.next; cell; cell = cell!.next) {
    if ((index++ / run) % 2) continue;
    last.next = cell;
    last = cell;
  }
  last.next = null;
}

export function churn(cells: i32): void {
  for (let index = 0; index < cells; index++) garbage = new Cell(index);
  if (garbage) garbage = null;
}

export function collect(): void {
  __collect();
}
