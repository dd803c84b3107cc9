// How many pages each section of the side tables covers.
//
// Tables for the whole cap would waste what an engine grants, if that is much less, as on 32-bit phones. But a later
// section lies among the objects, and none of them can span it. So the coverage doubles, and only for as long as the
// largest object still fits between the next section and the cap.

import { MAX_OBJECT_BYTES } from "../assembly/layout/gauges.js";
import { PAGE_BYTES, ZONE_PAGES } from "../assembly/layout/heap.js";
import { headroomAt, type ObjectPages } from "./growth.js";

/** No section is longer than this share of the pages that it covers. */
export const TABLE_SHARE = 1 / 8;
/** Up to this cap, 256 MiB, the first section covers everything. */
const MOST_WHOLE_PAGES = 4096;
const LARGEST_RUN_PAGES = MAX_OBJECT_BYTES / PAGE_BYTES + 1;

export interface SectionPlan {
  coveredPages: number;
  /** The plan is taken only if the engine grants a memory of this size. */
  mappedPages: number;
}

/** The coverage at which `pages` are left beside a section that covers from `covered`. */
function coverageFor(pages: number, covered: number, endPage: number): number {
  const coverage = covered + Math.ceil((pages - covered + 1) / (1 - TABLE_SHARE) / ZONE_PAGES) * ZONE_PAGES;
  // The last section too must find room below the cap.
  return coverage > endPage - ZONE_PAGES ? endPage : coverage;
}

/** `fixedPages` hold the static data and the small tables. */
export function firstCoverage(fixedPages: number, endPage: number): number {
  return endPage <= MOST_WHOLE_PAGES ? endPage : coverageFor(fixedPages + headroomAt(0, 0), 0, endPage);
}

/** The plans to try, best first, for a heap that needs more pages than are `covered`. */
export function sectionsToTry(
  neededPages: number,
  covered: number,
  { firstPage, endPage }: ObjectPages,
): SectionPlan[] {
  const plan = (coveredPages: number, headroom: number): SectionPlan => ({
    coveredPages,
    mappedPages: Math.min(neededPages + Math.ceil((coveredPages - covered) * TABLE_SHARE) + headroom, coveredPages),
  });
  const headroom = headroomAt(neededPages, firstPage);
  const least = coverageFor(neededPages, covered, endPage);
  const doubled = Math.max(2 * covered, coverageFor(neededPages + headroom, covered, endPage));
  const best = (endPage - doubled) * (1 - TABLE_SHARE) < LARGEST_RUN_PAGES ? endPage : doubled;
  const plans: SectionPlan[] = [];
  for (let step = best - covered; covered + step > least; step = Math.floor(step / 2 / ZONE_PAGES) * ZONE_PAGES) {
    plans.push(plan(covered + step, Math.min(headroom, step >> 1)));
  }
  return [...plans, plan(least, 0)];
}
