// The library functions that Ebb speeds up must give the stock runtime's results.

import { libraryFiles } from "assemblyscript/asc";
import { beforeAll, describe, expect, test } from "vitest";
import { NON_MOVING_POINT, POINT_SHIFT, TYPE_ID_MASK, WILL_OVERWRITE } from "../../dist/assembly/layout/heap.js";
import { LIBRARY_EDITS } from "../../dist/build/frontend/adapter/faster-library.js";
import { randomSource, SEED } from "./random.js";
import { buildForEbb, buildForStock, instantiateOnStock, withHeap } from "./runtimes.js";

test.each(Object.entries(LIBRARY_EDITS))("every edit of %s applies, and moves no line", (path, edits) => {
  const text = libraryFiles[path.slice("~lib/".length)];
  for (const { find, replace } of edits) {
    expect(text.search(find), `${find}`).toBeGreaterThan(0);
    expect(text.replace(find, replace).split("\n")).toHaveLength(text.split("\n").length);
  }
});

test("the flag for unzeroed objects takes no bit from type ids or allocation points", () => {
  expect(TYPE_ID_MASK + 1).toBe(16_777_216);
  expect(WILL_OVERWRITE & ((NON_MOVING_POINT << POINT_SHIFT) | TYPE_ID_MASK)).toBe(0);
});

describe(`with SEED=${SEED}`, () => {
  let stock;
  let program;
  beforeAll(async () => {
    stock = instantiateOnStock(await buildForStock("library"));
    program = await buildForEbb("library");
  });

  // The verifier poisons freed memory, so a byte that a copy leaves unwritten shows.
  test.each([
    ["searches", 5000],
    ["conversions", 3000],
    ["copies", 150],
    ["naturalSorts", 300],
    ["comparedSorts", 400],
    ["tables", 12],
    ["hugeTables", 2],
  ])("%s match the stock runtime's", (subject, cases) =>
    withHeap({ program, stress: true, verify: true }, ({ exports }) => {
      const random = randomSource(SEED);
      for (let done = 0; done < cases; done++) {
        const seed = random(2 ** 30);
        expect(exports[subject](seed) | 0, `${subject}(${seed})`).toBe(stock[subject](seed));
      }
    }),
  );
});
