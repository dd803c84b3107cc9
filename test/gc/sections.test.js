// How far the side tables cover, as the heap grows and when the engine refuses.

import { expect, test } from "vitest";
import { MAX_OBJECT_BYTES } from "../../dist/assembly/layout/gauges.js";
import { MAX_PAGES, PAGE_BYTES, ZONE_PAGES } from "../../dist/assembly/layout/heap.js";
import { TABLE_SHARE, firstCoverage, sectionsToTry } from "../../dist/gc/sections.js";

const CAPS = [4097, 5000, 16_384, 20_001, 32_768, 50_000, MAX_PAGES];

/** The coverages of a heap that grows a page at a time. */
function coverages(endPage) {
  const all = [firstCoverage(150, endPage)];
  for (let covered; (covered = all.at(-1)) < endPage;) {
    all.push(sectionsToTry(covered + 1, covered, { firstPage: 200, endPage })[0].coveredPages);
  }
  return all;
}

test("a small cap has all its tables at once, and a large one few", () => {
  expect([96, 4096, 4097, MAX_PAGES].map((cap) => firstCoverage(150, cap))).toEqual([96, 4096, 480, 480]);
  expect(coverages(MAX_PAGES)).toEqual([480, 960, 1920, 3840, 7680, 15_360, 30_720, MAX_PAGES]);
});

test.each(CAPS)("under a cap of %i pages, sections leave room for the largest object, or for nearly the cap", (cap) => {
  const lastStart = coverages(cap).at(-2);
  const longestRun = (cap - lastStart) * (1 - TABLE_SHARE);
  expect(longestRun > MAX_OBJECT_BYTES / PAGE_BYTES || lastStart === firstCoverage(150, cap)).toBe(true);
});

test.each(CAPS)(
  "under a cap of %i pages, every plan holds what is needed, and each asks for no more than the last",
  (cap) => {
    for (const covered of coverages(cap).slice(0, -1)) {
      for (let needed = covered + 1; needed < cap - (cap - covered) * TABLE_SHARE; needed += 97) {
        const plans = sectionsToTry(needed, covered, { firstPage: 200, endPage: cap });
        plans.forEach(({ coveredPages, mappedPages }, index) => {
          const holds = coveredPages - (coveredPages - covered) * TABLE_SHARE >= needed && mappedPages >= needed;
          const isWhole = coveredPages === cap || (coveredPages % ZONE_PAGES === 0 && coveredPages <= cap - ZONE_PAGES);
          const isSmaller = mappedPages <= (plans[index - 1]?.mappedPages ?? cap);
          if (!holds || !isWhole || !isSmaller) expect.fail(JSON.stringify({ covered, needed, plans }));
        });
      }
    }
  },
);
