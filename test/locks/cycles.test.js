// A cycle of waits makes each member throw an error that names them all, and `heap.threads()` shows who waits for whom.

import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { threadId } from "node:worker_threads";
import { describe, expect, test } from "vitest";
import { Awaited } from "../../dist/assembly/layout/waits.js";
import { ownersOf } from "../../dist/host/core/owners.js";
import { Waits } from "../../dist/host/core/wait-cycles.js";
import { Channel, Heap, Mutex } from "../../dist/host/index.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { platform } from "../../dist/host/platform/platform.js";
import { openHeap, startMutator } from "../collector/support/heaps.js";
import { buildForEbb } from "../collector/support/programs.js";
import { until, withTimeout } from "../collector/support/waiting.js";

const SOURCE = "test/locks/programs/cycles.ts";
const program = await buildForEbb(SOURCE);
const lines = readFileSync(new URL(`../../${SOURCE}`, import.meta.url), "utf8").split("\n");
const placeOf = (mark) => `${SOURCE}:${1 + lines.findIndex((line) => line.endsWith(`// ${mark}`))}`;

const open = () => openHeap({ program, collectorThreads: 1, stress: true });
const failureOf = (promise) =>
  withTimeout(
    promise.then(String, ({ message }) => message),
    "a member of the cycle",
  );
const failuresOf = (heap, threads) => Promise.all(threads.map((thread) => failureOf(heap.join(thread))));

/** Checks that all name one closed cycle. Returns where its members wait and for what, sorted. */
function membersIn(messages) {
  const told = messages.map((message) => /^Deadlock: (.*?(?:holds|runs))\./.exec(message)?.[1] ?? message);
  expect(new Set(told).size, told.join("\n")).toBe(1);
  const members = told[0]
    .split("; ")
    .map((text) => /^thread (\d+) waits at (.+) for a (\w+) that thread (\d+)/.exec(text));
  expect(members, told[0]).not.toContain(null);
  expect(members.map((member) => member[4])).toEqual(members.map((_, at) => members[(at + 1) % members.length][1]));
  expect(new Set(members.map((member) => member[1])).size).toBe(members.length);
  return members.map(([, , place, kind]) => `${kind} ${place}`).sort();
}

/** Resolves once a thread has been seen to wait, and where. */
async function waiterFor(heap, kind) {
  const find = () => heap.threads().find(({ waitingFor }) => waitingFor?.kind === kind && waitingFor.place);
  let found;
  await until(`a wait for a ${kind}`, () => (found = find()));
  return found;
}

test("a ring of Mutexes", async () => {
  const heap = await open();
  const failures = await failuresOf(
    heap,
    [0, 1, 2].map((seat) => heap.exports.startDiner(seat)),
  );
  expect(membersIn(failures)).toEqual(Array(3).fill(`Mutex ${placeOf("dine")}`));
});

test.each([false, true])("two tasks that join each other. Cancelled: %s", async (isCancelled) => {
  const heap = await open();
  const threads = [0, 1].map((own) => heap.exports.startPartner(own, isCancelled));
  if (isCancelled) heap.exports.cancelPartners();
  expect(membersIn(await failuresOf(heap, threads))).toEqual(Array(2).fill(`task ${placeOf("joinPartner")}`));
});

test("a ReadWriteLock's reader, and a Mutex", async () => {
  const heap = await open();
  const failures = await failuresOf(heap, [heap.exports.startReader(), heap.exports.startWriter()]);
  expect(membersIn(failures)).toEqual([`Mutex ${placeOf("takeFork")}`, `ReadWriteLock ${placeOf("lockThenWrite")}`]);
});

test("a join under the Mutex that the task wants, but not with a time limit", async () => {
  const heap = await open();
  const app = heap.exports;
  app.takeFork(0);
  const thread = app.startForkUser(0);
  await waiterFor(heap, "Mutex");
  expect(app.waitFor(thread, 400)).toBe(false);
  const failures = [await failureOf((async () => app.joinHere(thread))()), await failureOf(heap.join(thread))];
  expect(membersIn(failures)).toEqual([`Mutex ${placeOf("takeFork")}`, `task ${placeOf("joinHere")}`]);
  app.dropFork(0);
  expect(await heap.join(app.startForkUser(0))).toBe(7);
});

test("JavaScript's Mutex and the program's, but not with a time limit, nor after an interruption", async () => {
  const heap = await open();
  const mutex = (heap.root.mutex = new Mutex(heap));
  const other = await startMutator(heap);
  heap.exports.takeFork(0);
  await other.run(({ heap }) => void heap.root.mutex.lock());
  expect(() => runInNewContext("mutex.lock()", { mutex }, { timeout: 120 })).toThrow("timed out");
  const failure = failureOf(other.call("takeFork", 0));
  // The event loop does not run meanwhile, so the lost wait stays on show.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
  expect(mutex.lock(400)).toBe(false);
  const own = await failureOf((async () => mutex.lock())());
  expect(membersIn([own, await failure])).toEqual(
    expect.arrayContaining([expect.stringMatching(/^Mutex .*cycles\.test\.js:\d+$/), `Mutex ${placeOf("takeFork")}`]),
  );
  await other.run(({ heap }) => heap.root.mutex.unlock());
  expect(mutex.tryLock()).toBe(true);
});

test("heap.threads() follows a line of waits, which is no cycle", async () => {
  const heap = await open();
  const app = heap.exports;
  const holding = heap.join(app.startHolder(1));
  const holder = await waiterFor(heap, "Channel");
  const using = heap.join(app.startForkUser(1));
  const user = await waiterFor(heap, "Mutex");
  const waiting = { id: expect.any(Number), kind: "pool", state: "waiting" };
  expect([holder, user]).toStrictEqual([
    { ...waiting, waitingFor: { kind: "Channel", place: placeOf("holdUntilSent") } },
    { ...waiting, waitingFor: { kind: "Mutex", thread: holder.id, place: placeOf("takeFork") } },
  ]);
  const aborter = new AbortController();
  const spinning = failureOf(heap.join(app.startSpinner(), aborter));
  const states = (kind) => heap.threads().flatMap((thread) => (thread.kind === kind ? [thread.state] : []));
  await until("a running task", () => states("pool").includes("running") && states("collector").length === 1);
  expect(heap.threads()).toContainEqual({ id: threadId, kind: "user", state: "outside" });
  aborter.abort();
  app.post(5);
  expect(await Promise.all([holding, using, spinning])).toEqual([5, 7, expect.stringContaining("aborted")]);
  await until("an idle pool", () => states("pool").every((state) => state === "idle"));
});

test("heap.threads() shows JavaScript's waits, each thread once, and none that has ended", async () => {
  const heap = await openHeap({ collectorThreads: 0 });
  heap.root.channel = new Channel(heap);
  const [{ worker }, again] = await Promise.all([startMutator(heap), Heap.attach(heap.token)]);
  heap.watch(worker);
  worker.postMessage({ source: "({ heap }) => heap.root.channel.receive()", args: [] });
  expect(await waiterFor(heap, "Channel")).toMatchObject({ id: worker.threadId, kind: "user" });
  await worker.terminate();
  expect(again.threads()).toEqual([{ id: threadId, kind: "user", state: "outside" }]);
  await again.close();
  await heap.close();
  expect(() => heap.threads()).toThrow("closed");
});

describe("what only looks like a cycle", () => {
  const MODULE = new URL("../../dist/host/core/wait-cycles.js", import.meta.url);

  async function withEdit([from, to]) {
    const parts = readFileSync(MODULE, "utf8").split(from);
    expect(parts).toHaveLength(2);
    const text = parts.join(to).replace(/from "(\..*)"/g, (_, path) => `from "${new URL(path, MODULE)}"`);
    return (await import(`data:text/javascript,${encodeURIComponent(text)}`)).Waits;
  }

  /** Two attachments that pass for two threads. Each shows a wait for the other, and the first then searches twice. */
  async function isDeclared(Class, { isEndless = true, expected = 0, between = (other) => other.check() }) {
    const heap = await openHeap({ collectorThreads: 0 });
    const { token } = heap;
    platform.hostId += 1000;
    const mutators = [heap, Heap.attachSync(token)].map(mutatorOf);
    platform.hostId -= 1000;
    const [own, other] = mutators.map((mutator, index) => {
      const waits = new Class(mutator);
      // The first page stays empty.
      const wait = { awaited: Awaited.Mutex, address: 0, holder: ownersOf(mutators[1 - index]).own };
      const show = () =>
        waits.show({ ...wait, ...(index ? { expected, isEndless } : { expected: 0, isEndless: true }) });
      show();
      return { show, check: () => waits.check(() => "") };
    });
    own.check();
    between(other);
    return (await failureOf((async () => own.check())())).startsWith("Deadlock");
  }

  test.each([
    ["a lock that has changed hands", { expected: 1 }, ["this.isUnchanged(wait)", "true"]],
    ["a wait with a time limit", { isEndless: false }, ["last.isEndless &&", ""]],
    ["a thread that has left its wait unnoticed", { between() {} }, ["beats > this", "beats >= this"]],
    [
      "two waits in a row",
      { between: (other) => [other.show(), other.check()] },
      ["state === cycle[index].state", "state"],
    ],
  ])("%s is none, unless a safeguard is removed", async (_, staging, edit) => {
    expect([await isDeclared(Waits, {}), await isDeclared(Waits, staging)]).toEqual([true, false]);
    expect(await isDeclared(await withEdit(edit), staging)).toBe(true);
  });
});
