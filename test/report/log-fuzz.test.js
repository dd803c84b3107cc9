// Damaged logs are drawn, or refused by name. Nothing else may happen.

import fc from "fast-check";
import { expect, test } from "vitest";
import { parseLog } from "../../report/log.js";
import { logPage } from "../../report/log-page.js";
import { chooseSeed } from "../collector/support/seed.js";
import { HEADER, cycle, logText } from "./samples.js";

const seed = chooseSeed("Log fuzzing");
const CYCLES = [cycle(1), cycle(2, { generation: "old" }), cycle(3)];

function expectDrawnOrNamed(bytes) {
  let log;
  try {
    log = parseLog(bytes, "gc.jsonl");
  } catch (error) {
    expect(error.message).toMatch(/^gc\.jsonl/);
    return;
  }
  const page = logPage(log, "gc.jsonl");
  expect(page).toContain("</html>");
  expect(page).not.toMatch(/<script|NaN|Infinity/);
}

test(`bytes are changed, added and removed (seed ${seed})`, () => {
  const edit = fc.tuple(fc.nat(), fc.nat(12), fc.uint8Array({ maxLength: 3 }));
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const bytes = [...Buffer.from(logText(CYCLES))];
    for (const [at, removed, added] of edits) bytes.splice(at % bytes.length, removed, ...added);
    expectDrawnOrNamed(Uint8Array.from(bytes));
  });
  fc.assert(property, { seed, numRuns: 1000 });
});

function placesIn(value) {
  return Object.entries(value).flatMap(([key, inner]) => [
    [value, key],
    ...(typeof inner === "object" ? placesIn(inner) : []),
  ]);
}

test(`values are replaced by others (seed ${seed})`, () => {
  const value = fc.oneof(
    fc.constantFrom(0, -1, 1e-320, 1e308, -1e308, 2 ** 53 - 1, 1 - 2 ** 53, "<script>"),
    fc.double({ noNaN: true }),
    fc.jsonValue({ maxDepth: 1 }),
  );
  const property = fc.property(fc.array(fc.tuple(fc.nat(), value), { minLength: 1, maxLength: 3 }), (edits) => {
    const [header, ...cycles] = structuredClone([HEADER, ...CYCLES]);
    const places = [header, ...cycles].flatMap(placesIn);
    for (const [at, replacement] of edits) {
      const [holder, key] = places[at % places.length];
      holder[key] = replacement;
    }
    expectDrawnOrNamed(Buffer.from(logText(cycles, header)));
  });
  fc.assert(property, { seed, numRuns: 300 });
});
