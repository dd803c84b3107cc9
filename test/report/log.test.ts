// Reading a collection log, and drawing it.

import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { Digest } from "../../report/digest.js";
import { openLog, parseLog } from "../../report/log.js";
import { thin } from "../../report/chart.js";
import { logPage } from "../../report/log-page.js";
import { cycle, HEADER, logText } from "./samples.js";

const CYCLES = [cycle(1), cycle(2, { generation: "old", cause: "größe" })];
const TEXT = logText(CYCLES);
const parse = (content) => parseLog(Buffer.from(content), "gc.jsonl");
const draw = (text, name = "gc.jsonl") => parseHTML(logPage(parse(text), name)).document;

test.each([
  ["UTF-8", TEXT],
  ["a byte-order mark", `\ufeff${TEXT}`],
  ["CRLF and blank lines", TEXT.replaceAll("\n", "\r\n\r\n")],
  ["no final newline", TEXT.trimEnd()],
  ["UTF-16LE", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["UTF-16BE", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["unmarked UTF-16LE", Buffer.from(TEXT, "utf16le")],
  ["unmarked UTF-16BE", Buffer.from(TEXT, "utf16le").swap16()],
])("reads %s", (_, content) => {
  expect(parse(content)).toEqual({ maxBytes: HEADER.maxBytes, collectorThreads: 1, cycles: CYCLES, warnings: [] });
  const bytes = Buffer.from(content);
  const chunks = [bytes.subarray(0, 2), ...Array.from(bytes.subarray(2), (byte) => Uint8Array.of(byte))];
  expect([...openLog(chunks, "gc.jsonl").cycles]).toEqual(CYCLES);
});

test("a log cut anywhere after its header keeps its whole lines", () => {
  for (let length = TEXT.indexOf("\n"); length < TEXT.length; length++) {
    const wholeLines = TEXT.slice(0, length + 1).split("\n").length - 1;
    expect(parse(TEXT.slice(0, length)).cycles).toEqual(CYCLES.slice(0, wholeLines - 1));
  }
});

test.each([
  ["", "gc.jsonl is empty"],
  [TEXT.slice(0, 30), "the first line is cut short"],
  ["[1, 2]", "not a collection log"],
  [logText([], { ...HEADER, version: 2 }), "version 2, and this ebb reads version 1. Update"],
  [TEXT.replace("\n", "\noops\n"), "line 2: not a JSON object"],
  [TEXT + TEXT, "line 4: a second log starts here"],
  [logText([cycle(1, { bytes: {} })]), 'line 2: "bytes.usedBefore" must be a number'],
  [logText([cycle(1, { generation: "middle" })]), '"young" or "old"'],
])("names the fault in bad log %#", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("the page has its charts, and loads and runs nothing", () => {
  const page = draw(TEXT);
  expect(page.querySelectorAll("figure > svg.medium")).toHaveLength(5);
  expect(page.querySelectorAll("script, link, [src], [href]")).toHaveLength(0);
  expect(page.toString()).not.toContain("NaN");
});

test("totals do not count a young cycle again in the old one around it", () => {
  const page = draw(logText([cycle(1, { stalls: 2 }), cycle(1, { generation: "old", stalls: 2 })]));
  expect(page.querySelector(".tiles").textContent).toContain("Stalls2Moved488 KiB");
});

const tilesOf = (page) =>
  Object.fromEntries(
    [...page.querySelectorAll(".tiles div")].map(({ children }) => [...children].map((it) => it.textContent)),
  );

test("totals are those of the heap's close, if the log has them", () => {
  const sizes = { usedBytes: 1e6, committedBytes: 108 << 20, relocatedBytes: 9 << 20, promotedBytes: 0 };
  const closed = { atMs: 50, youngCycles: 1, oldCycles: 0, longestPauseMs: 7, stalls: 0, ...sizes };
  const page = draw(logText([cycle(1)], { ...HEADER, closed }));
  expect(tilesOf(page)).toMatchObject({ Moved: "9 MiB", "Peak committed": "108 MiB", "Longest pause": "7 ms" });
  expect(page.querySelector("header").textContent).not.toContain("last finished cycle");
  expect(draw(TEXT).querySelector("header").textContent).toContain("totals end with the last finished cycle");
  expect(() => parse(logText([], { ...HEADER, closed: null }))).toThrow('"closed.atMs" must be a number');
});

test("the heap's shading follows its line where an old and a young cycle start together", () => {
  const svg = draw(logText([cycle(1), cycle(1, { generation: "old" }), cycle(2)])).querySelector("svg.medium");
  const heightsOf = (mark) =>
    [...svg.querySelectorAll(`[aria-label=${mark}] path`)].map((path) => path.getAttribute("d").match(/(?<=,)[\d.]+/g));
  const [[area], line] = [heightsOf("area"), heightsOf("line").at(-1)];
  expect(area.slice(0, line.length)).toEqual(line);
});

test("the goal, the predictions and the outcome are shown, if the log has them", () => {
  const planned = (number, longestMs) =>
    cycle(number, {
      pauses: { count: 1, totalMs: 9, longestMs, predictedMs: 0.2 },
      work: { predictedMs: 3, measuredMs: 4 },
    });
  const legendsOf = (page) => [...page.querySelectorAll(".legend")].map(({ textContent }) => textContent);
  const page = draw(logText([planned(1, 0.5), planned(2, 0.6), planned(3, 0.1)], { ...HEADER, pauseGoalMs: 0.5 }));
  expect(tilesOf(page)["Cycles over the 500 µs goal"]).toBe("1 of 3");
  expect(legendsOf(page)).toEqual(expect.arrayContaining(["young cyclespredictedgoal", "measuredpredicted"]));
  expect(legendsOf(draw(TEXT)).join()).not.toMatch(/goal|predicted/);
  expect(() => parse(logText([cycle(1, { work: {} })]))).toThrow('"work.predictedMs" must be a number');
});

test("text from the log stays text", () => {
  const markup = '</td><img src="x"> & <b>';
  const page = draw(logText([cycle(1, { cause: markup, phasesMs: { [markup]: 1 } })]), markup);
  expect(page.querySelectorAll("img, b")).toHaveLength(0);
  expect([...page.querySelectorAll("td")].filter((cell) => cell.textContent === markup)).toHaveLength(2);
});

test("a log with no cycle says so", () => {
  expect(draw(logText([])).querySelector(".note").textContent).toContain("no cycle");
});

test("a long log makes a small page", () => {
  const cycles = Array.from({ length: 150_000 }, (_, number) => cycle(number));
  expect(logPage({ ...HEADER, cycles, warnings: [] }, "long").length).toBeLessThan(1_000_000);
});

test("a long log is held in little memory, with exact totals and its spikes", () => {
  const spike = cycle(61_803, { pauses: { count: 1, totalMs: 99, longestMs: 99 } });
  function* cycles() {
    for (let number = 0; number < 200_000; number++) yield number === spike.cycle ? spike : cycle(number);
  }
  const digest = new Digest(cycles());
  expect(digest.cycles.length).toBeLessThan(20_000);
  expect(digest.cycles.map(({ pauses }) => pauses.longestMs)).toContain(99);
  expect(digest.cycles.reduce((all, { bytes }) => all + bytes.relocated, 0)).toBe(200_000 * spike.bytes.relocated);
  expect(digest.generations.young.longestPauses).toMatchObject({ count: 200_000, median: cycle(1).pauses.longestMs });
});

test("a log longer than a string can be is read, and its lines are counted", () => {
  const padded = Buffer.from(`${JSON.stringify(cycle(1)).padEnd(2 ** 20)}\r`);
  const chunks = [logText([]), ...Array(520).fill(padded), "\n{"].map((chunk) =>
    chunk === padded ? chunk : Buffer.from(chunk),
  );
  const log = openLog(chunks, "gc.jsonl");
  expect(new Digest(log.cycles).count).toBe(520);
  expect(log.warnings).toEqual([expect.stringContaining("line 522")]);
});

test("thinning keeps a spike", () => {
  const kept = thin(
    Array.from({ length: 1000 }, (_, x) => [x, x === 617 ? 99 : 1]),
    20,
  );
  expect(kept).toHaveLength(20);
  expect(kept).toContainEqual([617, 99]);
});
