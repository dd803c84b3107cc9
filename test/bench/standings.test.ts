// Who is said to have won, on made-up figures.

import { expect, test } from "vitest";
import { judgeTargets } from "../../bench/harness/targets.js";
import { mapsZgcThreeTimes } from "../../bench/java.js";
import { standingTables } from "../../bench/output/standings.js";
import { result, sampleReport, varying } from "./samples.js";

const runTimeWinners = (report) => Object.fromEntries(standingTables(report)[0].rows.map((row) => row.slice(0, 2)));

test("each workload has a winner and a ratio, a tie or a failure, and Java meets the capped run", () => {
  expect(runTimeWinners(sampleReport())).toEqual({
    trees: "Ebb, 3.5× ahead of ZGC",
    ring: "V8, 1.5× ahead of Ebb",
    cache: "tie: Ebb, Stock",
    index: "failed: Ebb",
  });
  expect(standingTables(sampleReport())[1].rows.map((row) => row.slice(0, 4))).toEqual([
    ["trees", "5× faster", "6× faster", "3.5× faster"],
    ["ring", "2× faster", "1.5× slower", "-"],
    ["cache", "tie", "-", "-"],
    ["index", "failed: Ebb", "-", "-"],
  ]);
});

test("single runs tie within 5%, a peer's failure is no ratio, and ordinary programs count", () => {
  const results = [
    ...[result("trees", "ebb", { runMs: 100 }), result("trees", "v8", { runMs: 104 })],
    ...[result("ring", "ebb"), result("ring", "v8", { figures: undefined, failure: "out of memory" })],
    result("cache", "ebb"),
  ];
  const side = (runMs) => result("", "", { runMs }).figures;
  const ordinary = [{ name: "json", checksum: "ok", ebb: side(12), stock: side(10) }];
  expect(runTimeWinners(sampleReport({ results, ordinary }))).toEqual({
    trees: "tie: Ebb, V8",
    ring: "Ebb, as no other ran to its end",
    json: "Stock, 1.2× ahead of Ebb",
  });
});

test.each([
  [[9, 10, 11], "partly met"],
  [[9, 10, 12.5], "tie"],
  [[13, 15, 16], "tie"],
  [[14.5, 15, 16], "missed"],
])("with runs of %j ms against 12 to 14, the target is: %s", (runs, status) => {
  const targets = judgeTargets([varying("trees", "ebb", runs), varying("trees", "v8", [12, 13, 14])]);
  expect(targets.find(({ measure }) => measure === "Speed against V8, each workload").status).toBe(status);
});

test("ZGC maps its heap three times only before JDK 23", () => {
  const banners = [
    "openjdk 17.0.15 2025-04-15",
    "java 22 2024-03-19",
    "openjdk 23-ea",
    "openjdk 25.0.1 2025-10-21 LTS",
  ];
  expect(banners.map(mapsZgcThreeTimes)).toEqual([true, true, false, false]);
});
