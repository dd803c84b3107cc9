// The checks of Atomic, ConcurrentMap and ReadWriteLock that also run on a build with planted bugs.

import { expect } from "vitest";
import { openHeap, startMutator } from "../collector/support/heaps.js";
import { messageOf, range } from "./support.js";
import { Victim, withStops } from "./victim.js";

const KEYS = 12;

function observeMap(app) {
  const values = range(KEYS).map((id) => app.lookUp(id));
  const size = values.filter((value) => value >= 0).length;
  expect([app.mapSize(), app.listedKeys()], "the size").toEqual([size, size]);
  for (const id of range(KEYS)) app.setKey(id, 100 + id);
  expect(range(KEYS).filter((id) => app.lookUp(id) !== 100 + id || !app.deleteKey(id))).toEqual([]);
  return values;
}

/** Between them, these make a shard, make one grow, and drop its array. */
export const MAP_CASES = [
  ...[0, 2, 3].map((count) => [count, "setKey", count, 50]),
  [3, "setKey", 1, 50],
  [3, "insertKey", 3, 50],
  [3, "deleteKey", 0],
  [1, "deleteKey", 0],
].map(([count, ...operation]) => ({
  prepare: (app) => app.resetMap(count),
  operation,
  harmless: ["mapSize"],
  observe: observeMap,
}));

function observeReadWrite(app) {
  let isWhole = true;
  const refusal = messageOf(() => (isWhole = app.readOnce()));
  expect(isWhole, "what a reader finds is whole").toBe(true);
  expect([messageOf(app.writeOnce).split(":")[0], app.recoverWrite()]).toEqual([refusal.split(":")[0], refusal !== ""]);
  if (refusal) app.unlockWrite();
  app.writeOnce();
  return refusal.split(":")[0];
}

const ABANDONED = "The ReadWriteLock is abandoned";
const readWrite = { prepare: (app) => app.resetReadWrite(), observe: observeReadWrite };

export const READ_WRITE_CASES = [
  { ...readWrite, operation: ["readOnce"] },
  { ...readWrite, operation: ["writeOnce"], alsoAllowed: [ABANDONED] },
];

/** At each step of `operation` in turn, another thread does `meanwhile`. */
async function overtakeAll(program, { prepare, operation, meanwhile, judge }) {
  const heap = await openHeap({ program, collectorThreads: 0 });
  const app = heap.exports;
  const victim = await Victim.attach(heap, withStops(program));
  for (let step = 1; ; step++) {
    const state = prepare(app);
    const { result, isOvertaken } = victim.overtake(step, () => meanwhile(app), ...operation);
    if (!isOvertaken) return expect(step).toBeGreaterThan(2);
    judge(result, app, state);
  }
}

export const overtakeLookup = (program, grows = false) =>
  overtakeAll(program, {
    prepare: (app) => app.resetMap(4),
    operation: ["lookUp", 3],
    meanwhile(app) {
      for (const id of range(3)) app.deleteKey(id);
      if (grows) for (const id of range(KEYS).slice(4)) app.setKey(id, id);
    },
    judge: (result) => expect(result, "a key that was there throughout").toBe(3),
  });

export const overtakeAddition = (program) =>
  overtakeAll(program, {
    prepare: (app) => app.addHalves(0),
    operation: ["addHalves", 0.5],
    meanwhile: (app) => app.addHalves(2),
    judge: (_, app, before) => expect(app.addHalves(0), "the sum").toBe(before + 2.5),
  });

export async function killWaitingWriter(program) {
  const heap = await openHeap({ program, collectorThreads: 0 });
  const app = heap.exports;
  const [writer, reader] = await Promise.all([startMutator(heap), startMutator(heap)]);
  heap.watch(writer.worker);
  app.lockRead();
  writer.worker.postMessage({ source: "({ heap }) => heap.exports.lockWrite()", args: [] });
  app.awaitGate(true);
  const reading = reader.call("readOnce");
  app.awaitGate(false);
  expect(app.readOnce(), "a reader that is in goes in again").toBe(true);
  const [isWhole] = await Promise.all([reading, writer.worker.terminate()]);
  expect(isWhole).toBe(true);
  app.unlockRead();
  app.writeOnce();
}
