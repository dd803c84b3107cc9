// `ebb report`, from the outside.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cycle, logText } from "../report/samples.js";
import { cacheText } from "../report/snapshots.js";
import { expectFailure, expectSuccess, scratch } from "./ebb.js";

const { ebb, path, write } = scratch();

test("draws a log that was cut short, with a warning", async () => {
  write("short.jsonl", logText([cycle(1), cycle(2), cycle(3)]).slice(0, -20));
  expect(await ebb("report", "short.jsonl", "-o", "pages/short.html")).toEqual({
    status: 0,
    stdout: "Wrote pages/short.html: 2 cycles.\n",
    stderr: expect.stringContaining("line 4: the log is cut short"),
  });
  expect(readFileSync(path("pages/short.html"), "utf8")).toContain("<svg");
});

test("names a file that is missing or is not a log, and writes nothing", async () => {
  write("notes.txt", "Dear diary");
  expectFailure(await ebb("report", "absent.jsonl"), "cannot read absent.jsonl");
  expectFailure(await ebb("report", "notes.txt"), "notes.txt is not a collection log");
  expect(existsSync(path("report.html"))).toBe(false);
});

test("reads a snapshot of V8's own", async () => {
  const script = `class Leak {} globalThis.kept = Array.from({ length: 50_000 }, () => new Leak());
    require("v8").writeHeapSnapshot(process.argv[1]);`;
  execFileSync(process.execPath, ["-e", script, path("v8.heapsnapshot")], { timeout: 100_000 });
  expect(expectSuccess(await ebb("report", "v8.heapsnapshot", "-o", "v8.html"))).toContain("kept: Array › […]: Leak");
});

test("compares two snapshots, and refuses anything else as one of two", async () => {
  write("before", cacheText(1, 0));
  write("after", cacheText(3, 0));
  write("gc.jsonl", logText([cycle(1)]));
  expect(expectSuccess(await ebb("report", "before", "after", "-o", "grew.html"))).toContain("+20 KiB  Buffer");
  expect(readFileSync(path("grew.html"), "utf8")).toContain("What grew: before to after");
  expectFailure(await ebb("report", "before", "gc.jsonl"), "gc.jsonl is not a heap snapshot");
  expectFailure(await ebb("report", "before", "after", "-o", "after"), "it is the input file");
});
