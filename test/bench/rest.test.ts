import { expect, test } from "vitest";
import { restMsAfter } from "../../bench/harness/rest.js";

const GIB = 2 ** 30;

test("the harness rests only after a large run, and longer the larger that was", () => {
  expect([0.5, 1, 3].map((size) => restMsAfter(size * GIB))).toEqual([0, 7000, 21_000]);
});
