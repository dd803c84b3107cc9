// Makes a thread's instance of the collector, and answers what that asks of the host: see
// assembly/collector/base/host.ts.

import { Failure, type Decision } from "../../assembly/layout/gauges.js";
import { Misuse } from "../../assembly/layout/misuses.js";
import { Collector, type CollectorExports } from "../core/collector.js";
import { ownError } from "../core/trap-place.js";
import { platform } from "../platform/platform.js";
import type { Shared } from "../platform/shared.js";
import { describeFailure, isVerifierFailure } from "../telemetry/failures.js";
import { describeMisuse } from "../telemetry/misuses.js";
import { mapPages, planSection } from "./page-mapping.js";
import { decide } from "./policy-loop.js";

const isMisuse = (code: Failure | Misuse): code is Misuse => code in Misuse;

function failProgram(collector: Collector, misuse: Misuse, first: number, second: number): never {
  const error = ownError(() => describeMisuse(misuse, collector.shared.memory, first, second));
  // The others may have left a bad word in a slot.
  if (misuse !== Misuse.StackOverflow) collector.breakHeap(error);
  throw error;
}

function fail(collector: Collector, failure: Failure | Misuse, first: number, second: number): never {
  if (isMisuse(failure)) return failProgram(collector, failure, first, second);
  if (failure === Failure.Halted) throw collector.haltError();
  const error = ownError(() => describeFailure(collector, failure, first, second));
  if (isVerifierFailure(failure)) collector.breakHeap(error);
  const { whenFull } = collector.shared;
  if (whenFull && failure === Failure.OutOfMemory)
    platform.require!(whenFull.script).whenFull(collector, whenFull.argument);
  throw error;
}

export function instantiateCollector(shared: Shared): Collector {
  const collector = new Collector(shared);
  const instance = new WebAssembly.Instance(shared.collector, {
    env: { memory: shared.memory },
    host: {
      now: (): number => collector.nowMs(),
      mapPages: (needed: number, firstPage: number, endPage: number): number =>
        mapPages(shared.memory, needed, { firstPage, endPage }),
      planSection: (needed: number, covered: number, firstPage: number, endPage: number): number =>
        planSection(shared.memory, needed, covered, { firstPage, endPage }),
      decide: (point: Decision): void => decide(collector, point),
      hasEnded: (systemId: number): boolean => platform.hasEnded?.(systemId) ?? false,
      releaseDropped: (): boolean => collector.releaseDropped?.() ?? false,
      fail: (failure: Failure | Misuse, first: number, second: number): never =>
        fail(collector, failure, first >>> 0, second >>> 0),
    },
  });
  collector.exports = instance.exports as unknown as CollectorExports;
  return collector;
}
