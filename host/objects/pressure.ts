// When to ask the JavaScript engine to collect. It cannot see how much of the heap a small facade
// keeps alive, so left alone it may never find out that the facade is dead.

import { Gauge } from "../../assembly/layout/board.js";
import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import type { Collector } from "../collector.js";

const LEAST_RISE_BYTES = 256 << 20;

export class Pressure {
  /** Since it last rose. */
  private leastLiveBytes = Infinity;

  constructor(private readonly collector: Collector) {}

  /** True once each time that the live bytes double, or take half of the room that was left. */
  hasRisen(): boolean {
    const { collector } = this;
    const live = collector.read(Gauge.OldLiveBytes) + collector.read(Gauge.YoungLiveBytes);
    const least = (this.leastLiveBytes = Math.min(this.leastLiveBytes, live));
    const room = collector.read(Gauge.CapacityPages) * PAGE_BYTES - least;
    if (live - least <= Math.min(Math.max(least, LEAST_RISE_BYTES), room / 2)) return false;
    this.leastLiveBytes = live;
    return true;
  }
}
