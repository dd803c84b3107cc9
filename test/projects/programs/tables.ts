// Functions that cross through the table and as `funcref`s.

import { spawn } from "ebb-gc/assembly";

@external("host", "schedule")
declare function schedule(action: funcref): void;
@external("host", "during")
declare function during(): void;

class Link {
  constructor(public value: i32, public next: Link | null) {}
}

function chain(length: i32): Link | null {
  let head: Link | null = null;
  for (let value = 1; value <= length; value++) head = new Link(value, head);
  return head;
}

function sum(head: Link | null): i32 {
  let total = 0;
  for (let link = head; link; link = link!.next) total += link.value;
  return total;
}

function churn(length: i32): i32 {
  const head = chain(length);
  during();
  chain(length);
  return sum(head);
}

function divide(by: i32): i32 {
  return sum(chain(4)) / by;
}

function triple(value: i32): i32 {
  return 3 * value;
}

function wide(value: i64, factor: f64): f64 {
  return <f64>value * factor;
}

export function slotOf(name: string): u32 {
  if (name == "chain") return chain.index;
  if (name == "sum") return sum.index;
  if (name == "churn") return churn.index;
  if (name == "divide") return divide.index;
  if (name == "wide") return wide.index;
  return triple.index;
}

/** Holds objects across the call. */
export function callSlot(slot: u32, argument: i32): i32 {
  const held = chain(100);
  const result = call_indirect<i32>(slot, argument);
  return sum(held) == 5050 ? result : -1;
}

export function sumOfSlot(slot: u32, length: i32): i32 {
  const head = call_indirect<Link | null>(slot, length);
  chain(length);
  return sum(head);
}

export function sortedDigits(): string {
  return [3, 1, 2].map<string>((digit: i32) => digit.toString()).sort().join("");
}

export function onPool(value: i32): i32 {
  return spawn(triple, value).join();
}

const chosen: funcref = divide;

export function pick(isChurn: bool): funcref {
  if (isChurn) return churn;
  return chosen;
}

function announce(): bool {
  schedule(triple);
  return true;
}

// Shared, so that pool threads, which lack the import, do not call it.
@shared export const isAnnounced = announce();
