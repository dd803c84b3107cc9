// The collection log is as docs/using/log.md says, and agrees with the stats.

import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Heap } from "../../dist/host/index.js";
import { CELL_BYTES, MIB, openHeap, startMutators } from "../collector/support/heaps.js";
import { buildExercises } from "../collector/support/programs.js";
import { until } from "../collector/support/waiting.js";
import { temporaryPath } from "./temporary.js";

const program = await buildExercises();
const CAUSES = {
  young: ["young-size", "allocation-rate", "stall", "old-sweep", "full", "stress"],
  old: ["old-size", "heap-limit", "full", "stress"],
};
const PHASES = { young: ["start", "mark", "sweep", "select", "pin", "relocate", "heal"], old: ["mark", "reclaim"] };

const amount = expect.toSatisfy((value) => Number.isFinite(value) && value >= 0, "a number that is not negative");
const amounts = (names) => Object.fromEntries(names.map((name) => [name, amount]));

/** Any of the threads may be the one that writes a line. */
async function logOfRun(options) {
  const log = temporaryPath("gc.jsonl");
  const heap = await openHeap({ program, log, maxBytes: 32 * MIB, ...options });
  const work = ({ heap: { exports } }, cells) => {
    for (let round = 0; round < 8; round++) {
      exports.dropAll();
      exports.keep(cells);
      exports.churn(cells);
    }
  };
  await Promise.all((await startMutators(heap, 2)).map((thread) => thread.run(work, (4 * MIB) / CELL_BYTES)));
  await heap.collect();
  await heap.close();
  const text = readFileSync(log, "utf8");
  expect(text.at(-1)).toBe("\n");
  const [header, ...cycles] = text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  return { header, cycles, stats: heap.stats() };
}

test.each([{ collectorThreads: 0 }, { collectorThreads: 2 }, { collectorThreads: 1, stress: true }])(
  "with %o there is a line for each cycle",
  async (options) => {
    const { header, cycles, stats } = await logOfRun(options);
    expect(header).toMatchObject({
      format: "ebb-log",
      version: 1,
      maxBytes: 32 * MIB,
      collectorThreads: options.collectorThreads,
    });
    for (const entry of cycles) {
      expect(entry).toMatchObject({
        ...amounts(["startMs", "endMs", "stalls"]),
        cause: expect.toBeOneOf(CAUSES[entry.generation]),
        phasesMs: amounts(PHASES[entry.generation]),
        bytes: amounts(["usedBefore", "usedAfter", "live", "relocated", "promoted", "committed"]),
        pauses: amounts(["count", "totalMs", "longestMs"]),
      });
      expect(entry.endMs).toBeGreaterThanOrEqual(entry.startMs);
    }

    const [young, old] = ["young", "old"].map((name) => cycles.filter(({ generation }) => generation === name));
    const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
    expect(young.map(({ cycle }) => cycle)).toEqual(upTo(stats.youngCycles));
    expect(old.map(({ cycle }) => cycle)).toEqual(upTo(stats.oldCycles));
    expect(old.map(({ cause }) => cause)).toContain("full");
    expect(young.reduce((total, { bytes }) => total + bytes.relocated, 0)).toBe(stats.relocatedBytes);
    expect(young.at(-1).bytes.live).toBe(stats.liveBytes);
  },
);

test("the header has the statistics of a heap that closes in the middle of a cycle", async () => {
  const log = temporaryPath("gc.jsonl");
  const heap = await openHeap({ program, log, maxBytes: 32 * MIB, collectorThreads: 0, stress: true });
  const lines = () => readFileSync(log, "utf8").trimEnd().split("\n").map(JSON.parse);
  const loggedBytes = () =>
    lines().reduce((total, { generation, bytes }) => total + (generation === "young" ? bytes.relocated : 0), 0);
  await until("a move that no line has", () => (heap.exports.keep(500), heap.stats().relocatedBytes > loggedBytes()));
  await heap.close();
  const { atMs, ...closed } = lines()[0].closed;
  expect(atMs).toBeGreaterThan(0);
  expect(Object.keys(closed)).toEqual(expect.arrayContaining(["relocatedBytes", "committedBytes"]));
  expect(heap.stats()).toMatchObject(closed);
  await heap.close();
  expect(lines()[0].closed.atMs).toBe(atMs);
});

test("a log that cannot be written is an error that names it", async () => {
  const log = temporaryPath("missing/gc.jsonl");
  await expect(Heap.create({ log })).rejects.toThrow(`Cannot write the log ${log}`);
});

test("an earlier log is replaced by a new heap, but not by one that is refused", async () => {
  const log = temporaryPath("gc.jsonl");
  writeFileSync(log, "earlier\n");
  await expect(Heap.create({ log, maxBytes: 1000 })).rejects.toThrow("too small");
  expect(readFileSync(log, "utf8")).toBe("earlier\n");
  await openHeap({ log });
  expect(JSON.parse(readFileSync(log, "utf8")).format).toBe("ebb-log");
});
