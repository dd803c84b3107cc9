// What a snapshot shows of shared JavaScript objects.

import fc from "fast-check";
import { threadId } from "node:worker_threads";
import { expect, test } from "vitest";
import { Channel, Mutex, struct } from "../../dist/host/index.js";
import { chooseSeed } from "../collector/support/seed.js";
import { temporaryPath } from "../host/temporary.js";
import { STRESSED, openHeap } from "../objects/support.js";
import { graphOf } from "./graph.js";

const seed = chooseSeed("Snapshots of random values");
const Point = struct("Point", { x: "f64", label: "string", data: "any" });
const ODD_TEXT = 'quote " backslash \\ line\n größe 😀 \ud800';

const rootOf = async (heap) => (await graphOf(heap)).root.at("All threads", "heap.root");

function samples() {
  const sparse = Object.assign([], { 3_000_000: "far", note: "named" });
  return {
    record: { id: 1, name: "Ada", odd: ODD_TEXT, [ODD_TEXT]: "oddly keyed", long: "x".repeat(5000) },
    list: [1, "second", { third: true }],
    sparse,
    map: new Map([
      ["key", "by string"],
      [7, "by index"],
      [-7, "by negative"],
      [0.5, "by float"],
      [null, "by null"],
      [{ object: 1 }, "by object"],
    ]),
    set: new Set([1, "member"]),
    dictionary: Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`key ${index}`, `value ${index}`])),
    date: new Date(0),
    bytes: new Float64Array(1000),
    big: 2n ** 70n,
  };
}

test.each([
  ["mutable", "", (heap, value) => value, (node) => node],
  ["frozen", "frozen ", (heap, value) => heap.freeze(value), (node) => node.at("value")],
])("%s values have their classes, keys and texts", async (_, prefix, make, enter) => {
  const heap = await openHeap();
  heap.root.all = make(heap, samples());
  const all = enter((await rootOf(heap)).at("all"));
  const texts = [
    [["record", "name"], "Ada"],
    [["record", "odd"], ODD_TEXT],
    [["record", ODD_TEXT], "oddly keyed"],
    [["record", "long"], "x".repeat(1024)],
    [["list", 1], "second"],
    [["sparse", 3_000_000], "far"],
    [prefix ? ["sparse", "note"] : ["sparse", "properties", "note"], "named"],
    [["map", 7], "by index"],
    [["map", "-7"], "by negative"],
    [["map", "0.5"], "by float"],
    [["map", "null"], "by null"],
    [["map", "value"], "by object"],
    [["set", 1], "member"],
    [["dictionary", "key 99"], "value 99"],
  ];
  for (const [path, name] of texts) expect(all.at(...path), String(path)).toMatchObject({ type: "string", name });
  expect(all.at("map").edges.find(({ type, name }) => type === "property" && name === "key").to.name).toBe("by string");
  expect(["list", "sparse", "map", "set", "dictionary", "date", "bytes"].map((key) => all.at(key).name)).toEqual(
    ["Array", "Array", "Map", "Set", "Object (dictionary)", "Date", "Float64Array"].map((name) => prefix + name),
  );
  expect(all.name).toBe(`${prefix}Object {record, list, sparse, map, …}`);
  expect(all.at("list", 2).name).toBe(`${prefix}Object {third}`);
  expect(all.at("big").type).toBe("bigint");
  expect(all.at("bytes").size).toBe(8016);
  expect(all.at("record", "long").size).toBeGreaterThan(5000);
});

test("a restored heap shows what the saved one did", async () => {
  const heap = await openHeap();
  Object.assign(heap.root, { mutable: samples(), frozen: heap.freeze(samples()) });
  const restore = temporaryPath("saved");
  await heap.save(restore);
  const outline = ({ name, edges }) => [
    name,
    edges.flatMap((edge) => (isNamed(edge) ? [edge.name, outline(edge.to)] : [])),
  ];
  const isNamed = ({ type }) => type === "property" || type === "element";
  expect(outline(await rootOf(await openHeap({ restore })))).toEqual(outline(await rootOf(heap)));
});

test("structs, channels, locks, added properties and cycles are shown", async () => {
  const heap = await openHeap();
  const { root } = heap;
  root.point = new Point(heap, { x: 1, label: "origin", data: root });
  root.channel = new Channel(heap);
  root.channel.send("queued");
  root.lock = new Mutex(heap);
  root.grown = {};
  for (let index = 0; index < 20; index++) root.grown[`added ${index}`] = `late ${index}`;
  root.queue = ["gone", "first"];
  root.queue.shift();
  const shown = await rootOf(heap);
  expect(["point", "channel", "lock"].map((key) => shown.at(key).name)).toEqual(["Point", "Channel", "Mutex"]);
  expect(shown.at("point", "label").name).toBe("origin");
  expect(shown.at("point", "data") === shown).toBe(true);
  expect(shown.at("channel", 0).name).toBe("queued");
  expect(shown.at("grown", "added 19").name).toBe("late 19");
  expect(shown.at("queue", 0).name).toBe("first");
});

test("an object that only JavaScript holds hangs from its thread's handles", async () => {
  const heap = await openHeap();
  const held = [heap.from({ onlyHere: 1 }), heap.freeze({ frozenHere: 1 })];
  const graph = await graphOf(heap);
  const handles = graph.root.at(`(shared objects that thread ${threadId} holds)`);
  const holdersOf = (node) => node.retainers.map(({ from }) => from.name);
  expect(holdersOf(graph.named("Object {onlyHere}")[0])).toEqual([handles.name]);
  expect(holdersOf(graph.named("frozen Object {frozenHere}")[0].retainers[0].from)).toEqual([handles.name]);
  expect(held).toHaveLength(2);
});

test(`any value shows all its strings, under stress (seed ${seed})`, async () => {
  const heap = await openHeap(STRESSED);
  const text = fc.string({ unit: "binary", minLength: 1 });
  const anything = fc.anything({ key: text, values: [text, fc.double(), fc.integer()], withMap: true, withSet: true });
  const values = fc.sample(anything, { seed, numRuns: 400 });
  function* stringsIn(value) {
    if (typeof value === "string") yield value;
    else if (Object(value) === value)
      for (const part of value[Symbol.iterator] ? value : Object.values(value)) yield* stringsIn(part);
  }
  Object.assign(heap.root, { mutable: values, frozen: heap.freeze(values) });
  const shown = await rootOf(heap);
  for (const key of ["mutable", "frozen"]) {
    const reached = new Set([shown.at(key)]);
    for (const node of reached) for (const { type, to } of node.edges) if (type !== "hidden") reached.add(to);
    const names = new Set([...reached].map(({ name }) => name));
    expect([...stringsIn(values)].filter((string) => !names.has(string))).toEqual([]);
  }
});

test("sizes add up to what the collector finds live", async () => {
  const heap = await openHeap();
  const rows = Array.from({ length: 2000 }, (_, id) => ({ id, name: `row ${id}`, tags: new Set([id + 0.5]) }));
  Object.assign(heap.root, { rows, frozen: heap.freeze(rows), point: new Point(heap) });
  await heap.collect();
  const { liveBytes } = heap.stats();
  const { collectedBytes } = await graphOf(heap);
  // The collector counts the whole cell of a larger object.
  expect(collectedBytes).toBeLessThanOrEqual(liveBytes);
  expect(collectedBytes).toBeGreaterThan(0.93 * liveBytes);
});

test("the stream is of the moment of the call, outlasts the heap, and can be cancelled", async () => {
  const heap = await openHeap();
  heap.root.text = "earlier";
  const [kept, dropped] = [heap.snapshot(), heap.snapshot()];
  await dropped.cancel();
  heap.root.text = "later";
  await heap.close();
  expect((await rootOf({ snapshot: () => kept })).at("text").name).toBe("earlier");
  expect(() => heap.snapshot()).toThrow("The heap is closed");
});

test("two snapshots share no id, so DevTools takes no object for another", async () => {
  const heap = await openHeap();
  const ids = [await graphOf(heap), await graphOf(heap)].flatMap(({ nodes }) => nodes.map(({ id }) => id));
  expect(new Set(ids).size).toBe(ids.length);
});
