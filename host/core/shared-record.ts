// A record of numbers in the collector's shared memory, for state that passes from thread to thread
// with the driver lock.

import { POLICY_STATE_BYTES } from "../../assembly/layout/gauges.js";
import type { Collector } from "./collector.js";

let nextSlot = 0;

export class SharedRecord<Fields extends Record<keyof Fields, number>> {
  private readonly keys: (keyof Fields)[];
  private readonly firstSlot = nextSlot;

  /** Make records as their module loads, so that every thread gives them the same slots. All fields start as 0. */
  constructor(private readonly zero: Readonly<Fields>) {
    this.keys = Object.keys(zero) as (keyof Fields)[];
    nextSlot += this.keys.length;
    if (nextSlot * Float64Array.BYTES_PER_ELEMENT > POLICY_STATE_BYTES)
      throw new Error("POLICY_STATE_BYTES is too small.");
  }

  load(collector: Collector): Fields {
    const slots = this.slots(collector);
    const fields = { ...this.zero } as Fields;
    this.keys.forEach((key, index) => (fields[key] = slots[index] as Fields[keyof Fields]));
    return fields;
  }

  store(collector: Collector, fields: Fields): void {
    const slots = this.slots(collector);
    this.keys.forEach((key, index) => (slots[index] = fields[key]));
  }

  private slots({ shared, exports }: Collector): Float64Array {
    const address = (exports.policyState.value as number) + this.firstSlot * Float64Array.BYTES_PER_ELEMENT;
    return new Float64Array(shared.memory.buffer, address, this.keys.length);
  }
}
