// How the ordinary programs are described, checked and judged.

import { expect, test } from "vitest";
import { WORKLOADS } from "../../dist/bench/catalog.js";
import { faultsOf, judgeChecksums, notesOf } from "../../dist/bench/parity/comparison.js";
import { describeProgram, missingPackages, ordinaryNamed, ordinaryNames } from "../../dist/bench/parity/programs.js";
import { ordinaryTable } from "../../dist/bench/output/ordinary-table.js";
import { judgeTargets } from "../../dist/bench/harness/targets.js";
import { result } from "./samples.js";

function compared(name, runMs, checksums = [7]) {
  const sides = { ebb: result(name, "ebb", { runMs, checksums }).figures, stock: result(name, "stock").figures };
  return { name, ...sides, checksum: judgeChecksums(sides) };
}
const statuses = (ordinary) =>
  judgeTargets([], undefined, ordinary)
    .filter(({ measure }) => measure.includes("time over stock's"))
    .map(({ status }) => status);

test("every program states its load, and has a name of its own", () => {
  const taken = [...WORKLOADS.map(({ name }) => name), "all", "objects", "ordinary"];
  for (const name of ordinaryNames()) {
    expect(ordinaryNamed(name).steps).toBeGreaterThan(0);
    expect(taken).not.toContain(name);
  }
  expect(() => describeProgram("bare", "export function step(): void {}")).toThrow("bare.ts must start with");
});

test("a program that needs a missing package is left out, with the cure", () => {
  const source = '// size 3, steps 4\r\n// asc: --transform @no/such --enable simd\r\nimport { A } from "commander/x";';
  const program = describeProgram("needy", source);
  expect(program).toMatchObject({ size: 3, steps: 4, flags: ["--transform", "@no/such", "--enable", "simd"] });
  const comparison = { name: "needy", missingPackages: missingPackages(program) };
  expect(notesOf(comparison)).toEqual(["needy is left out. To include it, run: npm install @no/such"]);
  expect(ordinaryTable([comparison]).rows).toEqual([["needy", "left out: needs @no/such"]]);
  expect(faultsOf(comparison)).toEqual([]);
});

test("the targets cover the mean and the slowest, and a wrong result misses both", () => {
  const [first, ...rest] = ordinaryNames();
  const others = rest.map((name) => compared(name, 0.5));
  expect(statuses([compared(first, 1), ...others])).toEqual(["met", "met"]);
  expect(statuses([compared(first, 1.1), ...others])).toEqual(["met", "tie"]);
  expect(statuses([compared(first, 1.2), ...others])).toEqual(["met", "missed"]);
  expect(statuses([compared(first, 0.9), { name: "unrun" }])).toEqual(["missed", "partly met"]);
  const wrong = compared(first, 0.1, [8]);
  expect(statuses([wrong, ...others])).toEqual(["missed", "missed"]);
  expect(faultsOf(wrong)).toEqual([`${first} gave checksum 8 on Ebb, and 7 on Stock`]);
});
