// The collector threads of a heap. A worker ends with the thread that made it, so only the heap's creator starts them.

import { Gauge } from "../../assembly/layout/gauges.js";
import { instantiateCollector } from "../control/instantiate.js";
import type { Collector } from "../core/collector.js";
import { setAlone } from "../core/thread-registration.js";
import { weakly } from "../core/weakly.js";
import { platform, type CollectorThread } from "../platform/platform.js";
import type { Shared } from "../platform/shared.js";
import type { HeapLife } from "./heap-life.js";

// Apart from the class, so that these closures hold nothing of a crew.
const reportingTo = (crew: CollectorCrew): ((hostId: number) => void) =>
  weakly(crew, (found, hostId: number) => found.onDeath?.(hostId));
const halting = (shared: Shared) => (): void => instantiateCollector(shared).halt("The heap has been dropped.");

export class CollectorCrew {
  readonly threads: CollectorThread[] = [];
  /** Hears of a thread that has ended, by its `hostId`. */
  onDeath?: (hostId: number) => void;
  private unstarted: number;

  constructor(
    private readonly collector: Collector,
    private readonly life: HeapLife,
  ) {
    this.unstarted = collector.read(Gauge.MostCollectorThreads);
  }

  /** Until a thread is running, mutators collect in steps. This may run inside a cycle, so it never throws. */
  start(): void {
    const { collector, threads } = this;
    try {
      for (; this.unstarted > 0 && !collector.exports.isHalted(); this.unstarted--) {
        setAlone(collector, false);
        threads.push(platform.startCollectorThread(collector.shared, reportingTo(this)));
        if (threads.length === 1) this.life.whenDropped(halting(collector.shared));
        collector.write(Gauge.CollectorThreads, threads.length);
      }
    } catch (error) {
      // The native stack is nearly full, and may not be at the next call.
      if (error instanceof RangeError) return;
      this.unstarted = 0;
      console.warn(`An Ebb collector thread could not start, so mutators collect in steps: ${String(error)}`);
    }
  }

  /** The heap must have been halted. */
  async stopped(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.stopped()));
  }
}
