// When to ask the JavaScript engine to collect. An object stays live until the engine finds its handle dead.
// The engine collects when its own heap fills, and a handle takes a few bytes of that however much it keeps alive
// in ours. So our heap could fill with garbage while the engine sees no reason to look.

import { Gauge } from "../../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import type { Collector } from "./collector.js";

/** A collection by the engine stops the thread, so a rise smaller than this is not worth one while room is ample. */
const LEAST_RISE_BYTES = 256 << 20;

export class Pressure {
  /**
   * The lowest figure since `hasRisen` was last true. A rise counts from here, as what was freed may be garbage again.
   */
  private leastLiveBytes = Infinity;

  constructor(private readonly collector: Collector) {}

  /**
   * True once each time that the live bytes double, or take half of the room that was left. They may all be truly
   * live, and doubling keeps the futile collections few. But near the cap a doubling would not fit, hence the half.
   */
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
