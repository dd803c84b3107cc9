// New sections of the side tables, against threads that take the pages which they cover.

import assert from "node:assert/strict";
import { Gauge } from "../../../dist/assembly/layout/gauges.js";
import { ZONE_PAGES } from "../../../dist/assembly/layout/heap.js";
import { addressIn, pageOf, restage, runCycle } from "./moves.js";

/** Leaves the first thread about to claim a section. */
function untilClaim({ first, world }) {
  const isClaiming = () => first.isAboutTo(/cmpxchg/) && first.wordAt(world.machine.address) === 2 * ZONE_PAGES;
  while (world.gauges.exports.frontierPage() < 2 * ZONE_PAGES - 1) first.run("takePage");
  do first.begin("takePage").until(() => first.isIdle || isClaiming());
  while (first.isIdle);
}

/** The second thread keeps a chain in pages that only the new section covers. */
function useNewPages(stage) {
  const { second, slot, world } = stage;
  const { gauges } = world;
  const hasLowPage = () =>
    gauges.exports.frontierPage() < 2 * ZONE_PAGES || gauges.read(Gauge.UsedPages) < gauges.read(Gauge.MappedPages);
  stage.startFreshPages();
  while (hasLowPage()) second.run("takePage");
  for (let node = 0; node < 50; node++) second.run("push");
  assert(pageOf(addressIn(stage, slot)) >= 2 * ZONE_PAGES, "The race is out of date: no new page is used.");
  runCycle(stage);
  runCycle(stage);
  assert(gauges.read(Gauge.RelocatedBytes) > 0, "The race is out of date: nothing moves.");
}

/** The first thread claims a section, goes on as far as `advance` takes it, and dies. */
const afterClaim = (advance) => (given) => {
  const stage = restage(given, { growsTables: true });
  const { first, second } = stage;
  untilClaim(stage);
  advance(first);
  first.die();
  second.run("releaseDead", first.hostId);
  useNewPages(stage);
};

export const SECTION_RACES = {
  "tables-first: a section covers its pages before it is entered": afterClaim((first) =>
    first.untilAboutTo(/^i32\.store$|cmpxchg/),
  ),
  "tables-first: only the thread that claims a section opens it": afterClaim(() => {}),
};
