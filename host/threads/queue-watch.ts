// Runs finalization callbacks from a thread's event loop. The collector cannot call into another
// thread, so a timer looks at its count of queued ephemerons, less and less often while nothing is queued.

import { Gauge } from "../../assembly/layout/gauges.js";
import type { Mutator } from "../core/mutator.js";
import { callBack } from "./callbacks.js";
import { setTimeout } from "../platform/globals.js";

const SHORTEST_DELAY_MS = 10;
const LONGEST_DELAY_MS = 1000;

export function watchQueues(mutator: Mutator, drain: number): void {
  let drained = 0;
  const lookAfter = (delayMs: number): void => {
    setTimeout(() => look(delayMs), delayMs).unref?.();
  };
  const look = (lastDelayMs: number): void => {
    if (!mutator.isOpen) return;
    const queued = mutator.collector.read(Gauge.QueuedEphemerons);
    if (queued === drained) return lookAfter(Math.min(2 * lastDelayMs, LONGEST_DELAY_MS));
    // If a callback throws, the error is uncaught, as in JavaScript, and the next look runs the rest.
    lookAfter(SHORTEST_DELAY_MS);
    callBack(mutator, drain);
    drained = queued;
  };
  lookAfter(SHORTEST_DELAY_MS);
}
