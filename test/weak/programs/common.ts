// What the weak exercises share.

import { heapStats } from "ebb-gc/assembly";

export class Item {
  link: Item | null = null;
  /** Damaged if the item has been freed. */
  private readonly label: string;

  constructor(readonly id: i32) {
    this.label = `item ${id}`;
  }

  check(id: i32): void {
    assert(this.id == id && this.label == `item ${id}`, "An item is damaged");
  }
}

let garbage: StaticArray<i32> | null = null;

/** Allocates until that many more young cycles have ended. */
export function churn(cycles: i32): void {
  const end = heapStats().youngCycles + cycles;
  while (heapStats().youngCycles < end) {
    for (let turn = 0; turn < 200; turn++) garbage = new StaticArray<i32>(garbage ? 250 : 1);
  }
}

export class Random {
  constructor(private state: u32) {}

  below(bound: i32): i32 {
    this.state = this.state * 1664525 + 1013904223;
    return <i32>((<u64>this.state * bound) >> 32);
  }
}
