// Threads that want the same free pages.

import assert from "node:assert/strict";
import { Gauge } from "../../../dist/assembly/layout/gauges.js";
import { THREAD_BUMP } from "../../../dist/assembly/layout/heap.js";
import { collectFully, pageOf, stepAtMost } from "./moves.js";

export const PAGE_RACES = {
  "one-owner: a cache keeps pages that another thread has taken"(stage) {
    const { first, second } = stage;
    for (let objects = 0; objects < 20; objects++) second.run("allocateGarbage");
    collectFully(stage);
    first.begin("overwrite").untilAboutTo(/^i64\.atomic\.rmw\.and/);
    second.run("overwrite");
    first.finish();
    const [one, other] = [first, second].map((actor) => pageOf(actor.wordAt(actor.attached.record + THREAD_BUMP)));
    assert.notEqual(one, other, "A cell is handed out twice.");
  },

  "work-wakes: a latecomer takes the page that a stalled thread waits for"({ first, second, world }) {
    const { gauges } = world;
    const free = gauges.read(Gauge.CapacityPages) - gauges.read(Gauge.UsedPages);
    gauges.exports.keepReserve(free);
    first.begin("takePage").until(() => gauges.read(Gauge.StalledThreads) === 1);
    stepAtMost(first, 4, () => false);
    gauges.exports.keepReserve(free - 1);
    second.begin("takePage");
    stepAtMost(second, 100_000, () => second.isIdle || gauges.read(Gauge.StalledThreads) === 2);
    assert(!second.isIdle, "A wake-up is lost.");
    first.finish();
  },
};
