// Atomic numbers that threads share.

import { Atomic } from "ebb-gc/assembly";
import { Item } from "./common";

@shared const halves = new Atomic<f64>(0);
@shared const tickets = new Atomic<i64>(0);
@shared const ticketSum = new Atomic<u64>(0);
@shared const highest = new Atomic<f32>(-1);

export function addHalves(amount: f64): f64 {
  return halves.add(amount);
}

/** It makes garbage too, so that the numbers move meanwhile. */
export function takeTickets(count: i32): Item {
  let last = new Item(0);
  for (let turn = 0; turn < count; turn++) {
    last = new Item(<i32>tickets.add(1));
    ticketSum.add(last.id);
    highest.max(<f32>last.id);
    halves.add(0.5);
  }
  return last;
}

export function ticketTotals(): f64[] {
  return [<f64>tickets.load(), <f64>ticketSum.load(), highest.load(), halves.load()];
}
