// `ebb bench`, from the outside and at tiny sizes. No test depends on how long anything takes.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { expectFailure, expectSuccess, scratch } from "./ebb.js";

const { ebb, ebbWith, path } = scratch();
const TINY = ["--quick", "--scale", "0.002"];
const hasJdk = spawnSync("javac", ["--version"], { timeout: 60_000 }).status === 0;

const outcomes = ({ results }) => results.map((r) => `${r.workload} ${r.runtime} ${r.failure ?? r.checksum}`);

test("compares the three Node runtimes, flat out and at a fixed rate", async () => {
  const options = ["--runtimes", "ebb,stock,v8", "--repetitions", "2", "--json", "--html", "bench.html"];
  const outcome = await ebb("bench", "trees", "server", ...TINY, ...options);
  const report = JSON.parse(expectSuccess(outcome));

  const cases = ["trees", "server"].flatMap((workload) =>
    ["Ebb", "Stock", "V8"].map((runtime) => `${workload} on ${runtime}`),
  );
  expect(outcome.stderr.match(/\w+ on \w+/g)).toEqual([...cases, ...cases]);
  expect(outcomes(report)).toEqual(cases.map((name) => `${name.replace(" on", "").toLowerCase()} ok`));
  for (const { figures } of [...report.results, { figures: report.noiseFloor }]) {
    expect(figures.percentilesMs[0]).toBeGreaterThan(0);
    expect(figures.peakRssBytes.median).toBeGreaterThan(0);
  }
  for (const figure of ["heapMs", "heapCpuMs", "furtherHeapCpuMs"])
    expect(report.startup[figure].median).toBeGreaterThan(0);
  expect(report.targets[0].value).toBeGreaterThan(0);
  expect(readFileSync(path("bench.html"), "utf8")).toContain("Minimum mutator utilisation");
});

test("compares an ordinary program with the stock runtime", async () => {
  const outcome = await ebb("bench", "churn", ...TINY, "--no-baselines", "--json", "--html", "ordinary.html");
  const { results, ordinary, targets } = JSON.parse(expectSuccess(outcome));

  expect(results).toEqual([]);
  expect(ordinary).toMatchObject([{ name: "churn", size: 50000, steps: 1, checksum: "ok" }]);
  expect(ordinary[0].ebb.checksums).not.toEqual([0]);
  const { value } = targets.find(({ measure }) => measure.endsWith("time over stock's, each"));
  expect(value).toBe(ordinary[0].ebb.runMs.median / ordinary[0].stock.runMs.median);
  expect(readFileSync(path("ordinary.html"), "utf8")).toContain("Peak RSS, Ebb");
});

test.runIf(process.env.EBB_LONG)("compares one thread with two, which give the same results", async () => {
  const { cases, targets, faults } = JSON.parse(expectSuccess(await ebb("bench", "threads", ...TINY, "--json")));
  expect([cases.length, targets.length, faults]).toEqual([3, 4, []]);
  expect(targets[0].value).toBe(cases[0].oneThreadMs / cases[0].twoThreadsMs);
});

test("runs every sweep", async () => {
  const options = ["--runtimes", "ebb,v8", "--sweep", "all", "--no-baselines", "--json"];
  const { results, peakLiveBytes, builds } = JSON.parse(expectSuccess(await ebb("bench", "ring", ...TINY, ...options)));

  expect(peakLiveBytes.ring).toBeGreaterThan(400 * 1024);
  // At this size the caps of the heap sweep are below the least that a heap needs.
  const feasible = results.filter(({ suite }) => suite !== "heap");
  expect(new Set(feasible.map(({ suite }) => suite))).toEqual(
    new Set(["compare", "tight", "live", "busy", "mutators", "collectors", "ablations", "expansion"]),
  );
  expect(new Set(outcomes({ results: feasible }))).toEqual(new Set(["ring ebb ok", "ring v8 ok"]));
  expect(results.find(({ suite }) => suite === "live").figures.markNsPerLiveByte).toBeGreaterThan(0);
  expect(results.find(({ tuning }) => tuning?.collect === false).figures.stats[0].youngCycles).toBe(0);
  const [late, first] = builds;
  expect([late.expandsFirst, first.expandsFirst]).toEqual([false, true]);
  expect(late.codeBytes).not.toBe(first.codeBytes);
});

test.skipIf(!hasJdk)("the Java ports give V8's checksums", async () => {
  const options = ["--runtimes", "v8,g1", "--no-baselines", "--json"];
  const report = JSON.parse(expectSuccess(await ebb("bench", "trees", "ring", "index", ...TINY, ...options)));
  expect(outcomes(report)).toEqual(["trees", "ring", "index"].flatMap((name) => [`${name} v8 ok`, `${name} g1 ok`]));
});

test("without Java, says so and goes on", async () => {
  const output = expectSuccess(await ebbWith({ PATH: path("") }, "bench", "trees", ...TINY, "--runtimes", "v8,zgc"));
  expect(output).toMatch(/^V8 .* unchecked$/m);
  expect(output).toContain("Java is left out");
});

test("a failure of Ebb fails the command", async () => {
  const options = ["--runtimes", "ebb", "--scale", "0.25", "--max-heap", "16M", "--no-baselines"];
  expectFailure(await ebb("bench", "ring", "--quick", ...options), "error: ring on Ebb failed");
});

test("unknown names list the valid ones", async () => {
  expectFailure(await ebb("bench", "forest"), "trees, ring, cache, index, phases, server");
  expectFailure(await ebb("bench", "--runtimes", "go"), "ebb, stock, v8, zgc");
});
