// Random container operations must give the stock runtime's results, contents and errors.

import { beforeAll, describe, expect, test } from "vitest";
import { randomSource, SEED } from "./random.js";
import { buildForEbb, buildForStock, instantiateOnStock, withHeap } from "./runtimes.js";

const ARRAY_STEPS = 1500;
const TABLE_STEPS = 400;
const SUBJECTS = [
  ["arrayOfU8", ARRAY_STEPS],
  ["arrayOfI32", ARRAY_STEPS],
  ["arrayOfF64", ARRAY_STEPS],
  ["arrayOfStrings", ARRAY_STEPS],
  ["arrayOfNullableObjects", ARRAY_STEPS],
  ["arrayOfUnmanaged", ARRAY_STEPS],
  ["staticArrayOfBools", ARRAY_STEPS],
  ["staticArrayOfF32", ARRAY_STEPS],
  ["staticArrayOfObjects", ARRAY_STEPS],
  ["mapFromStringsToObjects", TABLE_STEPS],
  ["mapFromNullableObjectsToF64", TABLE_STEPS],
  ["mapFromI64ToStrings", TABLE_STEPS],
  ["mapFromI16ToU8", TABLE_STEPS],
  ["setOfI32", TABLE_STEPS],
  ["setOfF32", TABLE_STEPS],
  ["setOfNullableStrings", TABLE_STEPS],
  ["setOfUnmanaged", TABLE_STEPS],
];

let stockModule;
let program;

beforeAll(async () => {
  stockModule = await buildForStock("operations");
  program = await buildForEbb("operations");
});

function attempt(call) {
  try {
    return { result: call() };
  } catch (error) {
    return { error };
  }
}

/** Mostly in range from either end, sometimes just outside, and rarely too big for any array. */
function randomPosition(random, size) {
  if (random(100) === 0) return random(2) ? 0x7fffffff : -0x80000000;
  return random(2 * size + 7) - size - 3;
}

describe(`with SEED=${SEED}`, () => {
  test.each(SUBJECTS)("%s behaves as on the stock runtime", (subject, steps) =>
    withHeap({ program, stress: true, verify: true }, async (heap) => {
      const stock = instantiateOnStock(stockModule);
      const ebb = heap.exports;
      const random = randomSource(SEED);
      const operations = stock[subject]();
      ebb[subject]();

      for (let step = 0; step < steps; step++) {
        const positions = Array.from({ length: 3 }, () => randomPosition(random, stock.size()));
        const call = [random(operations), random(65536), ...positions];
        const where = `step ${step}: apply(${call}) at size ${stock.size()}`;
        const expected = attempt(() => stock.apply(...call));
        const actual = attempt(() => ebb.apply(...call));

        if (!expected.error) expect(actual, where).toEqual(expected);
        else if (expected.error instanceof WebAssembly.RuntimeError)
          expect(actual.error?.message, where).toMatch(/unreachable/);
        else expect(actual.error?.message, where).toContain(expected.error.message);
        expect(ebb.digest(), where).toBe(stock.digest());
      }
      await heap.collect();
      expect(ebb.digest()).toBe(stock.digest());
    }),
  );
});
