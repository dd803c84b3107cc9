// Shared objects when a worker dies, the stack overflows or the heap closes. EBB_SEED replays the random moments.

import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Channel, Condition, Heap, Mutex, struct } from "../../dist/host/index.js";
import { MIB, nextMessage, openHeap, runJob, startJob } from "./support.js";

const WAIT_MS = 30_000;
const SEED = Number(process.env.EBB_SEED ?? 1 + Math.floor(Math.random() * 2 ** 30));
/** EBB_KILLS=1000 runs the long version. */
const KILLS = Number(process.env.EBB_KILLS ?? 6);
const KILLS_PER_HEAP = 6;
const ABANDONED = "The Mutex is abandoned";

/** The turns of each writer, in order, from ids of the form `name:turn`. */
function turnsByName(ids) {
  const turns = {};
  for (const id of ids) {
    const [name, turn] = id.split(":");
    (turns[name] ??= []).push(Number(turn));
  }
  return turns;
}

async function killWriters(randomMs) {
  const heap = await openHeap({ verify: true, stress: true, maxBytes: 512 * MIB });
  const root = Object.assign(heap.root, {
    map: new Map(),
    list: [],
    scratch: new Array(200).fill(0),
    channel: new Channel(heap, 500),
    progress: {},
  });
  const received = (async () => {
    const ids = [];
    for await (const { id } of root.channel) ids.push(id);
    return ids;
  })();
  const survivor = startJob(heap, "writeInTurns", "survivor");
  await nextMessage(survivor);
  for (let kill = 0; kill < KILLS_PER_HEAP; kill++) {
    const victim = startJob(heap, "writeInTurns", `victim${kill}`);
    await nextMessage(victim);
    await sleep(randomMs());
    await victim.terminate();
  }
  const stopped = nextMessage(survivor);
  root.isOver = true;
  await stopped;
  root.channel.close();
  const sent = turnsByName(await received);
  await heap.collect();

  const { map, list, scratch, progress } = heap.toJS(root);
  const [pushed, kept] = [turnsByName(list), turnsByName(map.keys())];
  expect([Object.keys(progress).length, scratch.length, scratch.every(Number.isInteger), root.map.size]).toEqual([
    KILLS_PER_HEAP + 1,
    200,
    true,
    map.size,
  ]);
  for (const [name, finished] of Object.entries(progress)) {
    // The turn in which it died may be there in part.
    const unfinished = name === "survivor" ? 0 : 1;
    for (const turns of [sent[name], pushed[name]]) {
      expect(
        turns.every((turn, index) => turn === index),
        name,
      ).toBe(true);
      expect([finished, finished + unfinished], name).toContain(turns.length);
    }
    const settled = finished - (finished % 2);
    expect(
      kept[name].filter((turn) => turn < settled),
      name,
    ).toEqual(Array.from({ length: settled / 2 }, (_, index) => 2 * index + 1));
    expect(
      kept[name].every((turn) => root.map.get(`${name}:${turn}`).turn === turn),
      name,
    ).toBe(true);
  }
  await heap.close();
}

test(
  `workers terminated while writing to a Map, arrays and a channel lose nothing that was finished, seed ${SEED}`,
  { timeout: KILLS * 20_000 },
  async () => {
    let state = SEED;
    const randomMs = () => (state = (state * 48271) % 0x7fffffff) % 20;
    for (let kills = 0; kills < KILLS; kills += KILLS_PER_HEAP) await killWriters(randomMs);
  },
);

async function heapWithHeldMutex() {
  const heap = await openHeap();
  const { mutex } = Object.assign(heap.root, { mutex: new Mutex(heap), never: new Channel(heap) });
  const worker = startJob(heap, "holdMutex");
  await nextMessage(worker);
  return { mutex, worker };
}

test("a dead worker's mutex reports the death to every taker, until one recovers it", async () => {
  const { mutex, worker } = await heapWithHeldMutex();
  expect([await mutex.lockAsync(5), mutex.recover()]).toEqual([false, false]);
  await Promise.all([expect(mutex.lockAsync(WAIT_MS)).rejects.toThrow(ABANDONED), worker.terminate()]);
  expect(() => mutex.tryLock()).toThrow(ABANDONED);
  expect(() => mutex.lock()).toThrow(ABANDONED);
  expect([mutex.recover(), mutex.recover()]).toEqual([true, false]);
  mutex.unlock();
  expect(mutex.tryLock()).toBe(true);
});

test.runIf(process.platform === "linux")("a taker that blocks the event loop still learns of the death", async () => {
  const { mutex, worker } = await heapWithHeldMutex();
  void worker.terminate();
  expect(() => mutex.lock(WAIT_MS)).toThrow(ABANDONED);
});

test("a condition's waiter is told if the mutex is abandoned meanwhile", async () => {
  const heap = await openHeap();
  const { mutex, changed } = Object.assign(heap.root, { mutex: new Mutex(heap), changed: new Condition(heap) });
  mutex.lock();
  await Promise.all([
    expect(changed.waitAsync(mutex, WAIT_MS)).rejects.toThrow(ABANDONED),
    runJob(heap, "notifyAndLeave"),
  ]);
  expect(() => mutex.unlock()).toThrow(ABANDONED);
});

test("a stack overflow at any depth of an operation damages nothing and leaves nothing locked", async () => {
  const heap = await openHeap({ verify: true, maxBytes: 64 * MIB });
  const { list, map } = Object.assign(heap.root, { list: [], map: new Map() });
  let overflows = 0;
  let successes = 0;
  // Tries once at each depth on the way back from the stack's end, so the overflow moves through the operations.
  const descend = () => {
    try {
      descend();
    } catch {
      // This is the deepest frame.
    }
    if (successes > 50) return;
    try {
      heap.scope(() => {
        list.push({ text: "short", inner: [1.5] });
        map.set(`key ${list.length}`, list[list.length - 1].inner);
        list.unshift(list.pop());
      });
      successes++;
    } catch {
      overflows++;
    }
  };
  for (let round = 0; round < 10; round++, successes = 0) descend();
  expect(overflows).toBeGreaterThan(100);

  await runJob(heap, "addUnderLocks");
  await heap.collect();
  expect([list.pop(), map.delete("other")]).toEqual(["other", true]);
  expect(map.size).toBeGreaterThan(500);
  for (const item of heap.toJS(list)) expect(item).toEqual({ text: "short", inner: [1.5] });
  for (const value of heap.toJS(map).values()) expect(value).toEqual([1.5]);
});

test.each(["its own thread", "the creating thread"])(
  "every use of a heap that %s has closed says so",
  async (closer) => {
    const creator = await openHeap();
    Object.assign(creator.root, { list: [1], map: new Map([[1, 2]]), date: new Date(0) });
    const heap = closer === "its own thread" ? creator : await Heap.attach(creator.token);
    const { root } = heap;
    const { list, map, date } = root;
    const [mutex, condition, channel] = [new Mutex(heap), new Condition(heap), new Channel(heap)];
    const point = new (struct("Spot", { x: "f64", label: "string" }))(heap);
    const keys = map.keys();
    const waiting = expect(channel.receiveAsync(WAIT_MS)).rejects.toThrow("closed");
    await creator.close();
    await waiting;
    const uses = [
      () => root.list,
      () => root.missing,
      () => (root.x = 1),
      () => "list" in root,
      () => Object.keys(root),
      () => delete root.list,
      () => list[0],
      () => list.length,
      () => list.push(1),
      () => [...list],
      () => map.get(1),
      () => map.size,
      () => keys.next(),
      () => date.getTime(),
      () => point.x,
      () => (point.x = 1),
      () => point.label,
      () => mutex.lock(),
      () => mutex.recover(),
      () => condition.notifyAll(),
      () => channel.trySend(1),
      () => heap.from({}),
      () => heap.toJS(root),
      () => heap.compareExchange(root, "x", 1, 2),
      () => new Mutex(heap),
    ];
    for (const use of uses) expect(use, String(use)).toThrow("The heap is closed");
  },
);
