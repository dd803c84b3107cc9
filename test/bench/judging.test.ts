// Planning cases, comparing checksums and judging targets, on made-up figures.

import { describe, expect, test } from "vitest";
import { workloadNamed } from "../../bench/catalog.js";
import { MIB, planCases } from "../../bench/plan.js";
import { compareChecksums } from "../../bench/results.js";
import { judgeTargets } from "../../bench/harness/targets.js";
import { result } from "./samples.js";

const FIVE = ["trees", "ring", "cache", "index", "phases"];

describe("the plan", () => {
  const plan = (options) =>
    planCases({ workloads: ["ring"], runtimes: ["ebb"], sweeps: [], scale: 1, ...options }, { ring: 200 * MIB });

  test("gives Ebb Java's cap beside Java, which runs only its ports", () => {
    const cases = plan({ workloads: ["ring", "cache"], runtimes: ["ebb", "zgc"] });
    expect(cases.map(({ workload, runtime, maxBytes }) => [workload, runtime, maxBytes])).toEqual([
      ["ring", "ebb", undefined],
      ["ring", "zgc", 512 * MIB],
      ["ring", "ebb", 512 * MIB],
      ["cache", "ebb", undefined],
    ]);
  });

  test("derives caps and sizes from the measured live set", () => {
    expect(
      plan({ sweeps: ["heap"] })
        .slice(1)
        .map(({ maxBytes }) => maxBytes / MIB),
    ).toEqual([250, 300, 400, 600, 800, 276]);
    expect(
      plan({ sweeps: ["live"] })
        .slice(1)
        .map(({ size }) => size / 1000),
    ).toEqual([16, 64, 160, 640, 2048]);
  });
});

describe("checksums", () => {
  test("are checked against a peer, or left unchecked", () => {
    const results = [
      result("ring", "ebb", { checksums: [8] }),
      result("ring", "stock"),
      result("ring", "v8"),
      result("ring", "ebb", { size: 99 }),
    ];
    expect(compareChecksums(results)).toEqual(["ring on Ebb gave checksum 8 instead of 7"]);
    expect(results.map(({ checksum }) => checksum)).toEqual(["wrong", "ok", "ok", "unchecked"]);
  });

  test("must match the known one at full size, and must not vary", () => {
    const { size, steps, checksum } = workloadNamed("ring");
    expect(compareChecksums([result("ring", "ebb", { size, steps, checksums: [checksum] })])).toEqual([]);
    expect(compareChecksums([result("ring", "ebb", { size, steps })])).toHaveLength(1);
    expect(compareChecksums([result("ring", "ebb", { checksums: [1, 2] })])).toHaveLength(1);
  });
});

describe("targets", () => {
  const verdict = (results, measure) => judgeTargets(results).find((target) => target.measure.startsWith(measure));
  const againstStock = (speedUps) =>
    speedUps.flatMap((runMs, index) => [result(FIVE[index], "ebb"), result(FIVE[index], "stock", { runMs })]);

  test("a mean can be met while one workload misses", () => {
    const results = againstStock([14, 0.5, 14, 14, 12.25]);
    expect(verdict(results, "Speed against stock, geometric")).toMatchObject({ measured: "7×", status: "met" });
    expect(verdict(results, "Speed against stock, each")).toMatchObject({ measured: "0.5× (ring)", status: "missed" });
  });

  test("what did not run is not claimed", () => {
    expect(verdict(againstStock([7]), "Speed against stock, geometric").status).toBe("partly met");
    expect(verdict(againstStock([5]), "Speed against V8").status).toBe("not measured");
  });

  test.each([{ figures: undefined, failure: "out of memory" }, { checksum: "wrong" }])("%j misses", (fault) => {
    const results = [result("trees", "ebb", fault), result("trees", "stock", { runMs: 9 })];
    expect(verdict(results, "Speed against stock")).toMatchObject({ measured: "failed (trees)", status: "missed" });
  });

  test("Java is compared with the capped run", () => {
    const results = [
      result("ring", "ebb"),
      result("ring", "ebb", { suite: "capped", runMs: 4 }),
      result("ring", "zgc", { runMs: 2 }),
    ];
    expect(verdict(results, "Speed against each of Java")).toMatchObject({ value: 0.5, status: "missed" });
  });

  test("growth is judged between live sets ten times apart", () => {
    const live = (mib, tailMs) => result("index", "ebb", { suite: "live", setting: mib * MIB, tailMs });
    const results = [live(16, 1), live(64, 2), live(160, 1.2), live(640, 4), live(2048, 99)];
    expect(verdict(results, "Tenfold live set, p99.99")).toMatchObject({
      measured: "2× (index, from 64 MiB)",
      status: "missed",
    });
  });
});
