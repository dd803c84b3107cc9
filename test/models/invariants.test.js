// The docs, the models, the collector's checks and the planted bugs call the invariants by the same names.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Failure } from "../../dist/assembly/layout/gauges.js";
import { Invariant } from "../../dist/assembly/layout/invariants.js";
import { describeFailure, isVerifierFailure } from "../../dist/host/telemetry/failures.js";
import { BUGS } from "../schedules/support/bugs.js";
import { MODELS } from "./spin.js";

const [, table] = readFileSync(new URL("../../docs/internals/algorithm.md", import.meta.url), "utf8").split(
  /^\| Invariant \|.*\n.*\n/m,
);
const documented = table
  .split("\n\n")[0]
  .split("\n")
  .map((row) => row.split("|")[1].trim());

/** No race between threads bears on it. */
const COMPILED = ["stable-hash"];
/** The compiler's frames have no model. */
const UNMODELLED = [...COMPILED, "exact-roots"];
/** Of the thread library, shared objects and the log, and not the collector. */
const LIBRARY = [
  "stuck-for-good",
  "whole-change",
  "one-holder",
  "none-stranded",
  "true-at-some-time",
  "runs-once",
  "job-is-found",
  "join-wakes",
  "job-wakes",
  "lines-in-order",
];
/**
 * Of the allocator and the collector threads, and not of tracing. Their models state them, and the verifier cannot see
 * them.
 */
const BESIDE_TRACING = ["one-owner", "work-wakes", "tables-first", "heap-is-bounded"];
const documentedBut = (exceptions) => new Set(documented.filter((name) => !exceptions.includes(name)));

test("the models check the documented invariants", () => {
  expect(new Set(MODELS.flatMap(({ invariants }) => invariants))).toEqual(
    new Set([...documentedBut(UNMODELLED), ...LIBRARY, ...BESIDE_TRACING]),
  );
});

test.each(MODELS)("each invariant of $file has a variant that breaks it", ({ invariants, variants }) => {
  expect(new Set(variants.map(({ invariant }) => invariant))).toEqual(new Set(invariants));
});

test("the planted bugs break the documented invariants", () => {
  expect(new Set(Object.keys(BUGS).map((name) => name.split(":")[0]))).toEqual(
    new Set([...documentedBut(COMPILED), ...BESIDE_TRACING]),
  );
});

test("the verifier and the collector's assertions cite the documented invariants", () => {
  const checks = Object.values(Failure).filter((failure) => typeof failure === "number" && isVerifierFailure(failure));
  const cited = checks.flatMap((failure) =>
    /Broken invariant: (.*)\.$/
      .exec(describeFailure(undefined, failure, Invariant.BornLive, 32).message)[1]
      .split(" or "),
  );
  expect(new Set(cited)).toEqual(documentedBut(COMPILED));
});
