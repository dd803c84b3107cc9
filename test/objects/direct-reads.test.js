// Reads that JavaScript makes for itself, with writes and whole collections staged before each of their loads. A second
// attachment on this thread does those, so the collector answers for the reader as it would from another thread.

import assert from "node:assert/strict";
import { expect, onTestFinished, test } from "vitest";
import { THREAD_ANSWERED, THREAD_FRAME_LIMIT } from "../../dist/assembly/layout/heap.js";
import { Heap, struct } from "../../dist/host/index.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { refOf } from "../../dist/host/objects/refs/ref.js";
import { platform } from "../../dist/host/platform/platform.js";
import { MIB, openHeap } from "./support.js";
import { RACES } from "./sweeps/cases.js";

const Pair = struct("Pair", { x: "f64", next: "any" });
const CONTENTS = { whole: 7, float: 1.5, text: "short", flag: true, list: [1, "two"] };

const FILLER = Array.from({ length: 200 }, () => Array(500).fill(9));

/** Reads, each with what it gives. */
const READS = [
  ...["whole", "float", "text", "flag"].map((key) => [({ record }) => record[key], CONTENTS[key]]),
  [({ record }) => record.list[1], "two"],
  [({ record }) => record.added, 2.5],
  [({ list }) => list.length, 2],
  // As if it had yet to be found.
  [({ pair }) => ((refOf(pair).firstCell = 0), pair.x), 0.25],
  [({ pair }) => pair.next, "next"],
];

/** `isBlindTo` plants a bug: the reader sees no change in the signs of a handshake, or in all other words. */
async function openStage(isBlindTo = () => false) {
  const heap = await openHeap({ maxBytes: 16 * MIB, verify: true, collectorThreads: 0 });
  const reader = await Heap.attach(heap.token);
  onTestFinished(() => reader.close());
  const { direct } = refOf(reader.root).runtime;
  const { exports } = mutatorOf(heap).collector;

  const signs = [THREAD_ANSWERED, THREAD_FRAME_LIMIT].map((offset) => (mutatorOf(reader).record + offset) / 4);

  function collect() {
    for (const wanted = exports.requestFullCollection(); exports.fullCollections() < wanted;) exports.helpCollect();
    // Poison would only be a miss, but these look like values.
    heap.scope(() => void heap.from(FILLER));
  }

  /** Returns what `read` gives, and how many loads it made. */
  function staged(read, beforeLoad) {
    // The first heals the references, and makes the handles.
    read();
    read();
    const { words } = direct;
    const seen = new Map(signs.map((index) => [String(index), words[index]]));
    let loads = 0;
    const get = (_target, key) => {
      if (!/^\d/.test(key)) return words[key];
      beforeLoad(loads++);
      if (!seen.has(key) || !isBlindTo(signs.includes(Number(key)))) seen.set(key, words[key]);
      return seen.get(key);
    };
    direct.words = new Proxy({}, { get });
    try {
      return [read(), loads];
    } finally {
      direct.words = words;
    }
  }

  return { heap, reader, collect, staged };
}

function sweepCollections({ heap, reader, collect, staged }) {
  for (const [read, expected] of READS) {
    for (let at = 0, loads = 1; at < loads; at++) {
      // New objects are sure to move.
      heap.root.subject = { record: CONTENTS, list: [1, 2], pair: new Pair(heap, { x: 0.25, next: "next" }) };
      Object.assign(heap.root.subject.record, { a: 1, b: 2, c: 3, added: 2.5 });
      const subject = { ...reader.root.subject };
      let value;
      [value, loads] = staged(
        () => read(subject),
        (count) => count === at && collect(),
      );
      // A read that misses at once makes three.
      assert(loads > 3, `${read} is not direct`);
      assert.equal(value, expected, `${read}, with a collection at load ${at}`);
    }
  }
}

function sweepWrites({ heap, reader, staged }) {
  for (const { make, prepare, read, writes } of RACES) {
    const twin = make();
    prepare(twin);
    const allowed = [read(twin), ...writes.map((write) => (write(twin), read(twin)))];
    for (let first = 0, loads = 1; first < loads; first++) {
      for (let second = first; second < first + 8; second++) {
        const subject = (heap.root.subject = heap.from(make()));
        prepare(subject);
        const own = reader.root.subject;
        const write = (count) => [first, second].forEach((at, turn) => count === at && writes[turn](subject));
        const [value, count] = staged(() => read(own), write);
        loads = Math.max(loads, count);
        assert(allowed.includes(value), `${read}, with writes at loads ${first} and ${second}: ${value}`);
      }
    }
  }
}

const whereDirect = test.runIf(platform.ordersPlainStores);

whereDirect("a read that a collection overtakes is right", async () => sweepCollections(await openStage()));
whereDirect("a read that writes overtake gives a value that was there", async () => sweepWrites(await openStage()));

whereDirect("a struct's place is forgotten when it moves, and when its scope ends", async () => {
  const { heap, reader, collect } = await openStage();
  const pair = (heap.root.pair = new Pair(heap, { x: 1 }));
  let ended;
  reader.scope(() => void expect([(ended = reader.root.pair).x, ended.x]).toEqual([1, 1]));
  expect(() => ended.x).toThrow("scope that has ended");

  const own = reader.root.pair;
  const placeAfterReads = (x) => (expect([own.x, own.x, own.x]).toEqual([x, x, x]), refOf(own).firstCell);
  const before = placeAfterReads(1);
  collect();
  pair.x = 2;
  expect([0, before]).not.toContain(placeAfterReads(2));
});

whereDirect("the sweep notices a reader that sees no sign of a handshake", async () => {
  const stage = await openStage((isSign) => isSign);
  expect(() => sweepCollections(stage)).toThrow(/with a collection at load/);
});

whereDirect("the sweep notices a reader that does not look at the version again", async () => {
  const stage = await openStage((isSign) => !isSign);
  expect(() => sweepWrites(stage)).toThrow(/with writes at loads/);
});

test("reads follow the heap as it grows, and end with it", async () => {
  const heap = await openHeap();
  const other = await Heap.attach(heap.token);
  onTestFinished(() => other.close());
  const rows = heap.from([]);
  for (let id = 0; id < 40; id++) {
    rows.push({ id, cells: Array(200_000).fill(id) });
    expect([rows[id].id, rows[id].cells.length, rows[id].cells[199_999]]).toEqual([id, 200_000, id]);
  }
  heap.root.pair = new Pair(heap, { x: 1 });
  const pairs = [heap.root.pair, other.root.pair];
  expect(pairs.map(({ x }) => x)).toEqual([1, 1]);
  await heap.close();
  for (const pair of pairs) expect(() => pair.x).toThrow("closed");
});
