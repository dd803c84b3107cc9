// Makes the memory of a new heap and lays it out.

import { Gauge, Mode } from "../../assembly/layout/gauges.js";
import { ABI_VERSION, PAGE_BYTES } from "../../assembly/layout/heap.js";
import { instantiateCollector } from "../control/instantiate.js";
import type { Collector } from "../core/collector.js";
import { newWaitBoard } from "../core/wait-board.js";
import { newWatches } from "../core/watches.js";
import { requireIsolation } from "../platform/isolation.js";
import { USUAL_PAUSE_GOAL_MS } from "../../gc/predictor.js";
import { newLogQueue } from "../telemetry/log-queue.js";
import { NANOS_PER_MS } from "../telemetry/stats.js";
import { logHeader } from "../telemetry/log.js";
import { withRoomForTotals } from "../telemetry/log-totals.js";
import { collectorWasm } from "../own-wasm.js";
import { withObjectRuntime } from "../objects/calls/types.js";
import { usualCollectorThreads, type HeapOptions } from "../core/options.js";
import { layOut, reserveMemory } from "../control/page-mapping.js";
import { platform } from "../platform/platform.js";
import { WHEN_FULL } from "../platform/shared.js";
import { makeFirstPlans } from "../control/policy-loop.js";
import { compileProgramSync, manifestOf } from "../core/program.js";
import type { Hosting } from "./program-mutator.js";

/** Switches for Ebb's own benchmarks and tests. */
export interface Tuning {
  /** For `ebb-gc/loader`. */
  hosting?: Hosting;
  /** False runs the barriers without collecting. */
  collect?: boolean;
  holdYoungDuringOld?: boolean;
  /** Stands in for the machine's. */
  cores?: number;
  /** Lowers the limit on the shared objects that a thread holds. One less than a power of two. */
  mostHandles?: number;
  /** Another build of the collector: a checked one, or one with a planted bug. */
  collector?: WebAssembly.Module;
}

let shippedCollector: WebAssembly.Module | undefined;

function collectorThreadsOf({ collectorThreads }: HeapOptions, cores: number): number {
  if (collectorThreads) requireIsolation("A collector thread");
  const canStart = platform.canShareMemory && platform.hasWorkers;
  return collectorThreads ?? (canStart ? usualCollectorThreads(cores) : 0);
}

function modesOf({ verify, stress }: HeapOptions, { holdYoungDuringOld }: Tuning): number {
  return (verify ? Mode.Verify : 0) | (stress ? Mode.Stress : 0) | (holdYoungDuringOld ? Mode.HoldYoungDuringOld : 0);
}

/** Returns the creating thread's collector. No thread is attached yet. */
export function createCollector(
  options: HeapOptions,
  program: WebAssembly.Module | undefined,
  tuning: Tuning,
): Collector {
  const manifest = withObjectRuntime(manifestOf(program));
  const cores = tuning.cores ?? platform.cores();
  const collectorThreads = collectorThreadsOf(options, cores);
  const { memory, pages } = reserveMemory(options.maxBytes);
  const collector = instantiateCollector({
    memory,
    collector: tuning.collector ?? (shippedCollector ??= compileProgramSync(collectorWasm())),
    program,
    maxBytes: options.maxBytes ?? pages * PAGE_BYTES,
    policy: options.stress ? "stress" : tuning.collect === false ? "idle" : "adaptive",
    watches: newWatches(),
    waits: newWaitBoard(),
    isStrict: options.strict,
    mostHandles: tuning.mostHandles,
    whenFull: Reflect.get(options, WHEN_FULL),
    originMs: platform.clockOriginMs + platform.nowMs(),
    originDateMs: Date.now(),
    abi: ABI_VERSION,
  });
  collector.write(Gauge.MostCollectorThreads, collectorThreads);
  collector.write(Gauge.Modes, modesOf(options, tuning));
  const { pauseGoalMs = USUAL_PAUSE_GOAL_MS } = options;
  collector.write(Gauge.PauseGoalNanos, Math.round(pauseGoalMs * NANOS_PER_MS));
  collector.write(Gauge.Cores, cores);
  layOut(collector, manifest, pages);
  makeFirstPlans(collector);

  // Last, so that a heap that is refused leaves an earlier log alone.
  if (options.log !== undefined) {
    collector.shared.logPath = platform.createLog(options.log);
    collector.shared.logQueue = newLogQueue();
    platform.appendToLog(
      collector.shared.logPath,
      withRoomForTotals(logHeader(collector.shared.maxBytes, collectorThreads, pauseGoalMs)),
    );
  }
  return collector;
}
