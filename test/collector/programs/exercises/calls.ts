// Calls that stay long, go deep or end badly, each with cells that only its stack holds.

import { Cell, checkedLength, churn, prepend } from "./lists";

@external("host", "callback") declare function callback(value: i32): i32;

function listOf(length: i32): Cell | null {
  let list: Cell | null = null;
  for (let index = 0; index < length; index++) list = prepend(list);
  return list;
}

/** Returns the list's length plus the callback's result. */
export function holdDuringCallback(length: i32): i32 {
  const list = listOf(length);
  const result = callback(length);
  churn(1000);
  return checkedLength(list) + result;
}

@shared const gate = memory.data(4, 4);
@shared const arrivals = memory.data(4, 4);

export function gateAddress(): usize {
  return gate;
}

export function arrive(): void {
  atomic.add<i32>(arrivals, 1);
}

export function arrivalCount(): i32 {
  return atomic.load<i32>(arrivals);
}

export function openGate(): void {
  atomic.store<i32>(gate, 1);
  atomic.notify(gate, -1);
}

export function holdWhileSpinning(length: i32): i32 {
  const list = listOf(length);
  arrive();
  while (!atomic.load<i32>(gate));
  return checkedLength(list);
}

export function holdWhileWaiting(length: i32): i32 {
  const list = listOf(length);
  arrive();
  atomic.wait<i32>(gate, 0, 120_000_000_000);
  return checkedLength(list);
}

/** Returns `depth`. Every level has a root frame. */
export function recurse(depth: i32): i32 {
  if (!depth) return 0;
  const cell = prepend(new Cell(depth));
  const below = recurse(depth - 1);
  return below + checkedLength(cell) - 1;
}

export function divideWhileHolding(length: i32, divisor: i32): i32 {
  const list = listOf(length);
  churn(1);
  const quotient = length / divisor;
  return quotient + checkedLength(list);
}

export function assertWhileHolding(length: i32, holds: bool): i32 {
  const list = listOf(length);
  churn(1);
  assert(holds, "the claim is false");
  return checkedLength(list);
}

const BULK_BYTES = 2 << 20;

/** Repeats a long copy (0), a long fill (1) or the allocation of a long array (2). */
export function repeatBulkWork(kind: i32, length: i32): i32 {
  const list = listOf(length);
  const bytes = new Uint8Array(BULK_BYTES);
  arrive();
  for (let turn = 0; !atomic.load<i32>(gate); turn++) {
    bytes[BULK_BYTES - 2] = <u8>turn;
    if (kind == 0) bytes.copyWithin(1, 0);
    else if (kind == 1) bytes.fill(<u8>turn);
    else bytes[BULK_BYTES - 1] = <u8>(new StaticArray<Cell | null>(BULK_BYTES >> 2)[length] ? turn + 1 : turn);
    assert(bytes[BULK_BYTES - 1] == <u8>turn, "a bulk operation has gone wrong");
  }
  return checkedLength(list);
}
