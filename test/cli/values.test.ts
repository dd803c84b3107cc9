// The values of options, as people type them.

import { expect, test } from "vitest";
import { namesFrom, parseBytes, parsePauseGoal, parseScale, wholeNumberFrom } from "../../cli/values.js";

const MIB = 1024 * 1024;

test.each([
  ["256M", 256 * MIB],
  ["256mb", 256 * MIB],
  ["256Mi", 256 * MIB],
  [" 256 MiB ", 256 * MIB],
  ["1.5GiB", 1536 * MIB],
  [".5g", 512 * MIB],
  ["65536k", 64 * MIB],
  ["268435456", 256 * MIB],
  ["268435456B", 256 * MIB],
])("the size %j is %i bytes", (text, bytes) => {
  expect(parseBytes(text)).toBe(bytes);
});

test.each(["", "M", "0", "-1G", "1,5G", "1.5", "12X", "1e9", "1G1"])("%j is not a size", (text) => {
  expect(() => parseBytes(text)).toThrow("256M");
});

test("a count is whole and has a least value", () => {
  expect(wholeNumberFrom(0)("0")).toBe(0);
  for (const text of ["0", "1.5", "two", "", "-1"]) expect(() => wholeNumberFrom(1)(text)).toThrow("1 or more");
});

test("a scale is a fraction", () => {
  expect(parseScale("0.25")).toBe(0.25);
  for (const text of ["0", "2", "half"]) expect(() => parseScale(text)).toThrow("up to 1");
});

test("lists add up, ignore case and name the valid choices", () => {
  const parse = namesFrom(["a", "b", "c"]);
  expect(parse("B, a", ["b"])).toEqual(["b", "a"]);
  expect(parse("all")).toEqual(["a", "b", "c"]);
  expect(() => parse("a,d")).toThrow("a, b, c");
});

test("a pause goal is in milliseconds", () => {
  expect(["0.5", "2ms", " 10 MS "].map(parsePauseGoal)).toEqual([0.5, 2, 10]);
  for (const text of ["", "0", "-1", "1s", "soon", "5000"]) expect(() => parsePauseGoal(text)).toThrow("milliseconds");
});
