// Reading heap snapshots, and what the report makes of them.

import fc from "fast-check";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { Dominators } from "../../report/snapshot/dominators.js";
import { reportOnOne, reportOnTwo } from "../../report/snapshot/page.js";
import { Paths } from "../../report/snapshot/paths.js";
import { looksLikeSnapshot, readSnapshot } from "../../report/snapshot/reader.js";
import { summarise } from "../../report/snapshot/summary.js";
import { chooseSeed } from "../collector/support/seed.js";
import { cacheText, snapshotText } from "./snapshots.js";

const seed = chooseSeed("Snapshot reports");
const read = (content) => readSnapshot([Buffer.from(content)], "a.heapsnapshot");

function reportOn(...texts) {
  const paths = new Paths();
  const summaries = texts.map((text) => ({ name: "a", ...summarise(read(text), paths) }));
  const { page, gist } = (texts.length === 1 ? reportOnOne : reportOnTwo)(paths, ...summaries);
  const { document } = parseHTML(page);
  const rowsOf = (title) =>
    [...document.querySelectorAll(`table[aria-label="${title}"] tbody tr`)].map((row) =>
      [...row.children].map(({ textContent }) => textContent).join(" | "),
    );
  return { document, gist, rowsOf };
}

test("one snapshot gives its classes and paths, with keys and repeats folded", () => {
  const { rowsOf } = reportOn(cacheText(10, 30));
  expect(rowsOf("Classes that retain the most")).toEqual([
    "Map | 1 | 1 KiB | 111 KiB",
    "Entry | 10 | 10 KiB | 110 KiB",
    "Buffer | 10 | 100 KiB | 100 KiB",
    "Link | 30 | 30 KiB | 30 KiB",
  ]);
  expect(rowsOf("Paths that hold the most")).toEqual([
    "Map › […]: Entry › data: Buffer | 10 | 100 KiB | 100 KiB",
    "Link (nested) | 30 | 30 KiB | 30 KiB",
    "Map › […]: Entry | 10 | 10 KiB | 110 KiB",
  ]);
});

test("two snapshots give what grew and what shrank", () => {
  const { rowsOf, gist } = reportOn(cacheText(10, 30), cacheText(15, 0));
  expect(rowsOf("Classes that grew")).toEqual(["Buffer | +5 | +50 KiB | +50 KiB", "Entry | +5 | +5 KiB | +55 KiB"]);
  expect(rowsOf("Paths that shrank")).toEqual(["Link (nested) | −30 | −30 KiB | −30 KiB"]);
  expect(gist).toMatch(/^Paths that grew\n +\+50 KiB {2}Map › \[…\]: Entry › data: Buffer\n/);
  expect(reportOn(cacheText(1, 1), cacheText(1, 1)).gist).toBe("No class or path differs in size.");
});

test("a list far deeper than the stack is one path", () => {
  expect(reportOn(cacheText(0, 30_000)).rowsOf("Paths that hold the most")).toEqual([
    "Link (nested) | 30,000 | 29.3 MiB | 29.3 MiB",
  ]);
});

test("names stay text, on the page and in the terminal", () => {
  const { document, gist, rowsOf } = reportOn(cacheText(1, 0, '</td><img src="x">\u001b[2J größe'));
  expect(document.querySelectorAll("img, script")).toHaveLength(0);
  expect(rowsOf("Classes that retain the most")[1]).toContain('<img src="x">');
  expect(gist).toContain("\ufffd[2J größe");
});

test(`a group retains what its members' removal frees, in any graph (seed ${seed})`, () => {
  const edge = fc.tuple(fc.constantFrom("a", "a", "a", "weak"), fc.nat(23));
  const graphs = fc.array(fc.array(edge, { maxLength: 4 }), { minLength: 24, maxLength: 24 });
  const property = fc.property(graphs, (edges) => {
    const reachedWithout = (removed) => {
      const reached = new Set(removed === 0 ? [] : [0]);
      for (const node of reached)
        for (const [name, to] of edges[node]) if (name === "a" && to !== removed) reached.add(to);
      return reached;
    };
    const freed = edges.map((_, node) => [...reachedWithout(-1)].filter((other) => !reachedWithout(node).has(other)));
    const dominators = new Dominators(read(snapshotText(edges.map((own, node) => ["", 2 ** node, own]))));
    for (const count of [24, 3]) {
      const groupOf = Uint32Array.from(edges, (_, node) => node % count);
      const expected = Array(count).fill(0);
      freed.forEach((nodes, node) => nodes.forEach((other) => (expected[node % count] |= 2 ** other)));
      expect([...dominators.retainedBy(groupOf, count)]).toEqual(expected);
    }
  });
  fc.assert(property, { seed, numRuns: 200 });
});

const TEXT = cacheText(2, 2, 'größe "\\');

test.each([
  ["a byte-order mark", `\ufeff${TEXT}`],
  ["indentation", JSON.stringify(JSON.parse(TEXT), null, 2).replaceAll("\n", "\r\n")],
  ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
])("reads %s, in chunks of any size", (_, content) => {
  const bytes = Buffer.from(content);
  expect(looksLikeSnapshot(bytes)).toBe(true);
  const chunks = [bytes.subarray(0, 3), ...Array.from(bytes.subarray(3), (byte) => Uint8Array.of(byte))];
  const { strings, ...columns } = readSnapshot(chunks, "a.heapsnapshot");
  expect({ ...read(TEXT), strings: undefined }).toEqual(columns);
  expect(strings.at(columns.nodeNames[2])).toBe('größe "\\');
});

test("a snapshot that is cut anywhere says so", () => {
  for (let length = 0; length < TEXT.length; length++)
    expect(() => read(TEXT.slice(0, length))).toThrow("a.heapsnapshot is cut short");
});

test.each([
  ['"node_count":8', '"node_count":9', "it has 8 nodes, and its header says 9"],
  ['"node_count":8', '"node_count":1e12', 'no valid "node_count"'],
  ['"self_size",', "", 'no valid "node_fields"'],
  ['"strings"', '"other"', 'it has no "strings"'],
  ['"edges":[0,0,5', '"edges":[0,0,6', "edge 0 leads to no node"],
  ['"nodes":[1', '"nodes":[x', /damaged at byte \d+: expected a whole number/],
  [/$/, TEXT, "expected the end of the file"],
])("names the fault when %s is replaced", (found, replacement, message) => {
  expect(() => read(TEXT.replace(found, replacement))).toThrow(message);
});

test(`a damaged snapshot is reported on, or refused by name (seed ${seed})`, () => {
  const added = fc.oneof(
    fc.uint8Array({ maxLength: 2 }),
    fc.nat(999).map((number) => Buffer.from(String(number))),
  );
  const property = fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(2), added), { maxLength: 2 }), (edits) => {
    const bytes = [...Buffer.from(TEXT)];
    for (const [at, removed, more] of edits) bytes.splice(at % bytes.length, removed, ...more);
    let page;
    try {
      const paths = new Paths();
      ({ page } = reportOnOne(paths, { name: "a", ...summarise(read(bytes), paths) }));
    } catch (error) {
      return void expect(error.message).toMatch(/^a\.heapsnapshot/);
    }
    expect(page).not.toMatch(/NaN|undefined|Infinity/);
  });
  fc.assert(property, { seed, numRuns: 500 });
});
