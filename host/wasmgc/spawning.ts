// `spawn` and `join`, on the thread that calls them. Each thread is a new worker with an instance of its own.

import type { Collector } from "../core/collector.js";
import { setAlone } from "../core/thread-registration.js";
import { platform } from "../platform/platform.js";

/** The words through which a spawned thread reports. */
export enum Report {
  IsDone,
  Result,
  /** As `platform.systemId`. */
  SystemId,
  Count,
}

/** How often a thread that joins looks whether the other has died, or the heap has ended. */
const PATIENCE_MS = 50;

export class Spawner {
  private readonly reports = new Map<number, Int32Array>();
  private spawned = 0;

  constructor(private readonly collector: Collector) {}

  spawn(argument: number): number {
    const { collector } = this;
    if (!platform.startsWorkersPromptly || !platform.hasWorkers)
      throw new Error(
        "spawn needs workers that start while this thread is busy, as Node's do. Attach workers of your own.",
      );
    setAlone(collector, false);
    collector.startThreads?.();
    const report = new Int32Array(new SharedArrayBuffer(Report.Count * Int32Array.BYTES_PER_ELEMENT));
    const fail = (error: unknown): void => collector.halt(`A spawned thread failed: ${String(error)}`);
    platform.startPoolThread({ role: "run", shared: collector.shared, argument, report }, fail, (hostId) =>
      collector.exports.noteDeath(hostId),
    );
    this.reports.set(++this.spawned, report);
    return this.spawned;
  }

  joinAll(): void {
    for (const thread of this.reports.keys()) this.join(thread);
  }

  join(thread: number): number {
    const { collector } = this;
    const report = this.reports.get(thread);
    if (!report)
      throw new RangeError(`Cannot join thread ${thread}: this thread did not spawn it, or has joined it already.`);
    this.reports.delete(thread);
    while (Atomics.wait(report, Report.IsDone, 0, PATIENCE_MS) === "timed-out") {
      const systemId = Atomics.load(report, Report.SystemId);
      if (systemId && platform.hasEnded?.(systemId) && !Atomics.load(report, Report.IsDone))
        collector.halt("A spawned thread has died.");
      if (collector.exports.isHalted()) break;
    }
    if (collector.exports.isHalted()) throw collector.haltError();
    return Atomics.load(report, Report.Result);
  }
}
