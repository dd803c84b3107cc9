// How far the memory grows, and what the host does when the engine refuses.

import { expect, test } from "vitest";
import { GROW_AHEAD_PAGES, sizesToTry } from "../../dist/gc/growth.js";
import { mapPages } from "../../dist/host/control/page-mapping.js";

const PAGES = { firstPage: 100, endPage: 10_000 };

test.each([
  ["a new heap gets the least headroom, or nothing", 100, [356]],
  ["a small heap gets the least headroom, or else what it needs", 400, [656, 400]],
  ["a large heap gets a quarter more", 4103, [5103, 4103]],
  ["headroom ends at the cap", 9000, [10_000, 9000]],
  ["the cap is asked for once", 10_000, [10_000]],
])("%s", (_name, needed, sizes) => {
  expect(sizesToTry(needed, PAGES)).toEqual(sizes);
});

test("one step of growth does not at once call for the next", () => {
  for (let needed = PAGES.firstPage; needed < PAGES.endPage; needed++) {
    expect(sizesToTry(needed, PAGES)[0]).toBeGreaterThanOrEqual(Math.min(needed + GROW_AHEAD_PAGES, PAGES.endPage));
  }
});

test("the host settles for what is needed when the engine refuses more, and then reports 0", () => {
  const memory = new WebAssembly.Memory({ initial: 4, maximum: 500, shared: true });
  expect([100, 400, 501].map((needed) => mapPages(memory, needed, PAGES))).toEqual([356, 400, 0]);
  expect(memory.grow(0)).toBe(400);
});
