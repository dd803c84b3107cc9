// Spin finds no fault in any state of the models in models/, and finds each broken variant's.

import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Checker, MODELS, absence } from "./spin.js";

if (absence && (process.env.CI || process.env.EBB_REQUIRE_SPIN))
  throw new Error(`The model checks may not skip here, but ${absence}.`);
if (absence) process.stderr.write(`Skipping the model checks: ${absence}.\n`);

/** test/wasmgc/schedules.test.js runs the code itself of these, in less time than they take to compile. */
const ONLY_IF_LONG = ["tickets.pml", "numbered-locks.pml"];
const searched = MODELS.filter(({ file }) => process.env.EBB_LONG || !ONLY_IF_LONG.includes(file));

describe.skipIf(absence).each(searched)("$file", ({ file, variants }) => {
  let checker;
  beforeAll(() => void (checker = new Checker(file)));
  afterAll(() => checker?.remove());

  test("keeps its invariants in every state, and never deadlocks", () => {
    const result = checker.search();
    expect(result, result.report).toMatchObject({ errors: 0, isExhaustive: true });
    console.log(`${file}: ${result.states} states`);
  });

  test.each(variants)("$name breaks $invariant", ({ bug, invariant }) => {
    const { broken, report } = checker.search(bug);
    expect(broken, report).toBe(invariant);
  });
});
