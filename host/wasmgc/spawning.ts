// `spawn` and `join`, on the thread that calls them. Each thread is a new worker with an instance of its own.

import type { Collector } from "../core/collector.js";
import { setAlone } from "../core/thread-registration.js";
import { platform } from "../platform/platform.js";
import { askStarter, isReady, newWords, releaseReport, Report, startSpawned } from "./starter.js";

/** How often a thread that joins looks whether the other has died, or the heap has ended. */
const PATIENCE_MS = 50;

export class Spawner {
  private readonly reports = new Map<number, Int32Array>();
  private spawned = 0;

  constructor(private readonly collector: Collector) {}

  spawn(argument: number): number {
    const { collector } = this;
    const { spawns } = collector.shared;
    if (spawns ? !isReady(spawns) : !platform.startsWorkersPromptly || !platform.hasWorkers)
      throw new Error(
        "spawn needs workers. In a browser, the page must be cross-origin isolated, and await Heap.create.",
      );
    setAlone(collector, false);
    collector.startThreads?.();
    const report = spawns ? askStarter(spawns, argument) : newWords(Report.Count);
    if (!spawns) startSpawned(collector, argument, report);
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
    const isDone = (): boolean => Atomics.load(report, Report.IsDone) !== 0;
    if (!platform.mayBlock && !isDone())
      throw new Error(
        `Cannot join thread ${thread}: it is still running, and this thread may not block. Use a worker.`,
      );
    this.reports.delete(thread);
    // A late wake-up may be meant for the report's last owner.
    while (!isDone()) {
      Atomics.wait(report, Report.IsDone, 0, PATIENCE_MS);
      const systemId = Atomics.load(report, Report.SystemId);
      if (systemId && platform.hasEnded?.(systemId) && !isDone()) collector.halt("A spawned thread has died.");
      if (collector.exports.isHalted()) break;
    }
    if (collector.exports.isHalted()) throw collector.haltError();
    const result = Atomics.load(report, Report.Result);
    releaseReport(report);
    return result;
  }
}
