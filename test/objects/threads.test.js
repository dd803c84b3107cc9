// Shared objects under several threads at once, and when one of them dies.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { buildProgram } from "../../dist/build/program.js";
import { Channel, Condition, Mutex, struct } from "../../dist/host/index.js";
import { MIB, STRESSED, openHeap, runJob } from "./support.js";

const WAIT_MS = 30_000;
const NAMES = ["a", "b", "c"];
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test.each([
  ["under stress", STRESSED, 1500],
  ["at full speed, with no collector thread", { collectorThreads: 0, maxBytes: 128 * MIB }, 30_000],
])("workers hammering one Map, object, array and struct lose nothing, %s", async (_name, options, count) => {
  const heap = await openHeap(options);
  const counters = new (struct("Counters", { cell: "f64", slot: "any" }))(heap, { slot: 0.5 });
  Object.assign(heap.root, {
    map: new Map([["fixed", 0.5]]),
    object: { fixed: "yes" },
    list: ["first"],
    stack: [],
    counters,
  });
  expect(await Promise.all(NAMES.map((name) => runJob(heap, "hammer", { name, count })))).toEqual([0, 0, 0]);

  const { map, object, list, stack } = heap.toJS(heap.root);
  const total = NAMES.length * count;
  expect([map.get("count"), object.count, counters.cell, counters.slot, stack.length]).toEqual([
    total,
    total,
    total,
    total + 0.5,
    0,
  ]);
  expect([heap.root.map.size, Object.keys(object).length]).toEqual([2 + (total * 2) / 3, 302]);
  const turns = Array.from({ length: count }, (_, turn) => turn);
  for (const name of NAMES) {
    expect([...map.values()].filter((value) => value.name === name).map(({ turn }) => turn)).toEqual(
      turns.filter((turn) => turn % 3 !== 1),
    );
    expect(list.filter((item) => item.startsWith(`${name}:`))).toEqual(turns.map((turn) => `${name}:${turn}`));
  }
});

test("a mutex excludes blocking and waiting threads alike", async () => {
  const heap = await openHeap(STRESSED);
  const mutex = new Mutex(heap);
  Object.assign(heap.root, { mutex, count: 0 });
  const task = async () => {
    for (let turn = 0; turn < 200; turn++) {
      await mutex.lockAsync(WAIT_MS);
      const { count } = heap.root;
      await new Promise(setImmediate);
      heap.root.count = count + 1;
      mutex.unlock();
    }
  };
  await Promise.all([runJob(heap, "countUnderMutex", 3000), runJob(heap, "countUnderMutex", 3000), task(), task()]);
  expect(heap.root.count).toBe(6400);
  expect(() => mutex.unlock()).toThrow("does not hold");
  expect([mutex.lock(), mutex.tryLock(), mutex.lock(1)]).toEqual([true, false, false]);
  expect(() => mutex.lock()).toThrow("already holds");
});

test("two threads take turns by a condition", async () => {
  const heap = await openHeap(STRESSED);
  const [mutex, changed] = [new Mutex(heap), new Condition(heap)];
  const root = Object.assign(heap.root, { mutex, changed, turn: 0 });
  mutex.lock();
  expect(changed.wait(mutex, 1)).toBe(false);
  const answered = runJob(heap, "answer", 100);
  while (root.turn < 200) {
    root.turn++;
    changed.notifyAll();
    while (root.turn % 2 === 1) expect(await changed.waitAsync(mutex, WAIT_MS)).toBe(true);
  }
  mutex.unlock();
  await answered;
  expect(root.turn).toBe(200);
});

test("a channel passes each reference once, within its capacity, until it is closed", async () => {
  const heap = await openHeap(STRESSED);
  const [requests, replies] = [new Channel(heap, 2), new Channel(heap)];
  Object.assign(heap.root, { requests, replies });
  const messages = Array.from({ length: 300 }, (_, id) => heap.from({ id, seen: 0 }));
  expect([
    requests.tryReceive(),
    requests.receive(1),
    ...messages.slice(0, 3).map((message) => requests.send(message, 1)),
    requests.size,
  ]).toEqual([undefined, undefined, true, true, false, 2]);
  const relays = [runJob(heap, "relay"), runJob(heap, "relay")];
  for (const message of messages.slice(2)) await requests.sendAsync(message, WAIT_MS);
  requests.close();
  await Promise.all(relays);
  replies.close();
  const received = [];
  for await (const message of replies) received.push(message);
  expect(received).toHaveLength(300);
  expect(messages.every((message) => message.seen === 1 && received.includes(message))).toBe(true);
  expect(() => requests.trySend(1)).toThrow("closed");
});

test("another thread sees the same bytes, and a struct that it has not declared", async () => {
  const heap = await openHeap(STRESSED);
  const point = new (struct("Point", { x: "f64", label: "string" }))(heap, { x: 1.25, label: "p" });
  const { bytes } = Object.assign(heap.root, { point, bytes: new Uint8Array(3) });
  const [description] = await Promise.all([runJob(heap, "readStruct"), runJob(heap, "fillBytes")]);
  expect([description, point.x, [...bytes]]).toEqual([["Point", '{"x":2.5,"label":"p"}'], 2.5, [9, 9, 9]]);
});

test("a program's objects can be kept and passed among shared ones", async () => {
  const { binary: program } = await buildProgram(pathOf("./programs/accounts.ts"));
  const [heap, other] = [await openHeap({ ...STRESSED, program }), await openHeap({ program })];
  heap.root.accounts = [heap.exports.open("Ada", 41)];
  const held = heap.exports.open("Grace", 6);
  heap.root.owners = new Map([[held, { account: held }]]);
  await heap.collect();
  expect(heap.root.owners.get(held).account).toBe(held);
  expect(heap.exports.statement(heap.root.accounts[0])).toBe("Ebb Savings: Ada has 42");
  expect(await runJob(heap, "statement")).toBe("Ebb Savings: Ada has 42");
  const Box = struct("Box", { size: "f64", label: "string", item: "any" });
  const hidden = [
    [[0, held], "[1]"],
    [new Map([[held, 1]]), ".keys()[0]"],
    [new Set([1, held]), ".keys()[1]"],
    [{ "x y": new Map([["k", new Box(heap, { item: held })]]) }, '["x y"].get("k").item'],
    [Object.assign([1], { named: Object.assign([], { 9000: held }) }), ".named[9000]"],
  ];
  for (const [value, path] of hidden) {
    heap.root.accounts = value;
    await expect(heap.save()).rejects.toThrow(
      `Cannot save an instance of the program's class Account, at root.accounts${path}.`,
    );
  }
  expect(() => (other.root.account = held)).toThrow("another heap, at account");
  expect(() => (other.root.account = heap.exports.open("Brian", 0))).toThrow("another heap, at account");
});

test("the Piscina example adds up", () => {
  const output = execFileSync(process.execPath, [pathOf("../../examples/piscina/main.js")], {
    encoding: "utf8",
    timeout: 60_000,
    env: { NO_COLOR: "1" },
  });
  expect(output.replace(/\s+/g, " ")).toBe(
    "Map(4) { 'Ada' => 12450000, 'Brian' => 12475000, 'Grace' => 12500000, 'Niklaus' => 12525000 } ",
  );
});
