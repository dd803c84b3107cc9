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
