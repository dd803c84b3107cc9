// Runs finalization callbacks from a thread's event loop. The collector cannot call into another
// thread, so a timer looks at its count of queued ephemerons, less and less often while nothing is queued.

import { Gauge } from "../../assembly/layout/gauges.js";
import type { Mutator } from "../core/mutator.js";
import { weakly } from "../core/weakly.js";
import { callBack } from "./callbacks.js";
import { setTimeout } from "../platform/globals.js";

const SHORTEST_DELAY_MS = 10;
const LONGEST_DELAY_MS = 1000;

export function watchQueues(mutator: Mutator, drain: number): void {
  lookAfter(mutator, drain, 0, SHORTEST_DELAY_MS);
}

/** The timer does not keep a dropped heap alive. */
function lookAfter(mutator: Mutator, drain: number, drained: number, delayMs: number): void {
  setTimeout(
    weakly(mutator, (found) => look(found, drain, drained, delayMs)),
    delayMs,
  ).unref?.();
}

function look(mutator: Mutator, drain: number, drained: number, lastDelayMs: number): void {
  if (!mutator.isOpen) return;
  const queued = mutator.collector.read(Gauge.QueuedEphemerons);
  if (queued === drained) return lookAfter(mutator, drain, drained, Math.min(2 * lastDelayMs, LONGEST_DELAY_MS));
  try {
    callBack(mutator, drain);
    drained = queued;
  } finally {
    // If a callback throws, the error is uncaught, as in JavaScript, and the next look runs the rest.
    lookAfter(mutator, drain, drained, SHORTEST_DELAY_MS);
  }
}
