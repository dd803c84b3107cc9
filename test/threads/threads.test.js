// The library's threads and synchronisation, while the collector moves everything that it can.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { MIB, openHeap, startMutator } from "../collector/support/heaps.js";
import { chooseSeed } from "../collector/support/seed.js";
import { PATIENCE_MS, until, withTimeout } from "../collector/support/waiting.js";
import { project } from "../frontend/support.js";
import { STRESSED, build } from "./support.js";

let program;
beforeAll(async () => void (program = await build(new URL("programs/index.ts", import.meta.url))));

const open = (options) => openHeap({ program, ...options });
const openExports = async (options) => (await open(options)).exports;

describe.each(STRESSED)("under stress with $collectorThreads collector threads", (options) => {
  test("spawn, join and parallelFor", async () => {
    const app = await openExports(options);
    expect(app.runsElsewhere()).toBeTruthy();
    app.resultsOfEveryKind();
    expect(app.fibonacci(12)).toBe(144);
    expect(app.chain(12)).toBe(12);
    for (const [start, end, threads] of [
      [0, 20_000, 0],
      [-500, 500, 5],
      [3, 4, 2],
      [4, 4, 2],
      [0, 9, 1],
      [2 ** 31 - 100, 2 ** 31 - 1, 3],
    ]) {
      expect(app.visitRange(start, end, threads)).toBe(end - start);
    }
    expect(app.nestedLoops(40)).toBe(1600);
    expect(app.visitsAtTopLevel()).toBe(10);
  });

  test("locks, channels and atomic references lose nothing", async () => {
    const heap = await open(options);
    const app = heap.exports;
    expect(app.countUnderLock(4, 5000)).toBe(20_000);
    expect(app.pipeLists(2, 1, 1000)).toBe(20_000);
    expect(app.pipeLists(2, 64, 10_000)).toBe(200_000);
    expect(app.pipeNumbers()).toBe(500);
    expect(app.shareStack(3, 20_000)).toBe(180_000);
    expect(app.swapLists(3)).toBe(90_000);
    expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
  });

  test("collections go on while a thread is blocked, and it is still woken", async () => {
    const heap = await open(options);
    heap.exports.startReceiver();
    await until("the receiver", () => heap.exports.receiversStarted());
    for (let turn = 0; turn < 3; turn++) await heap.collect();
    expect(heap.exports.answerReceiver(1)).toBe(56);
  });
});

test.each([{}, STRESSED[1]])(
  "formatting, templates, sorting and random state are per thread, with %o",
  async (options) => {
    const app = await openExports(options);
    expect(app.unseededRandomsDiffer()).toBeTruthy();
    expect(app.agreeingDigests(chooseSeed("digests") >> 1, 4)).toBe(4);
  },
);

describe("the pool", () => {
  test("grows for tasks that wait for each other, and not for each task", async () => {
    const app = await openExports();
    expect(app.meet(14)).toBe(14);
    expect(app.fibonacci(20)).toBe(6765);
  });

  test("starts with the first task", async () => {
    const workers = [];
    const note = (worker) => workers.push(worker);
    process.on("worker", note);
    onTestFinished(() => void process.off("worker", note));
    const app = await openExports();
    await setImmediate();
    expect(workers).toEqual([]);
    expect(app.runsElsewhere()).toBeTruthy();
    await until("the news of a worker", () => workers.length > 0);
  });

  test("keeps nothing of a task that has ended", async () => {
    const heap = await open();
    heap.exports.leaveResult();
    await until("the result to die", async () => (await heap.collect(), !heap.exports.isResultHeld()));
    expect(heap.exports.oldCyclesSeen()).toBe(BigInt(heap.stats().oldCycles));
    expect(heap.exports.liveBytesSeen()).toBe(BigInt(heap.stats().liveBytes));
  });

  test("outlives the worker that first used it", async () => {
    const heap = await open();
    const other = await startMutator(heap);
    heap.watch(other.worker);
    expect(await other.call("runsElsewhere")).toBeTruthy();
    await other.worker.terminate();
    expect(heap.exports.runsElsewhere()).toBeTruthy();
  });

  test("calls JavaScript, prints, and lets the process end while idle or blocked", async () => {
    const folder = project({});
    writeFileSync(join(folder, "app.wasm"), program);
    const script = `
      const { Heap } = await import(${JSON.stringify(new URL("../../dist/host/index.js", import.meta.url))});
      const heap = await Heap.create({ program: "app.wasm", imports: { host: { callback() {} } } });
      heap.exports.startReceiver();
      heap.exports.logFromPool();`;
    const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], {
      cwd: folder,
      timeout: PATIENCE_MS,
    });
    expect(stdout).toBe("from the pool!\n");
  });

  test("ends with the heap, as do the waits of other threads", async () => {
    const started = once(process, "worker");
    const heap = await open({ collectorThreads: 0 });
    heap.exports.startReceiver();
    const [supervisor] = await withTimeout(started, "the pool to open");
    const ended = once(supervisor, "exit");
    const waiter = await startMutator(heap);
    const waiting = expect(waiter.call("awaitMail")).rejects.toThrow("The heap is closed");
    await until("a receiver", () => heap.exports.receiversStarted() > 0);
    await heap.close();
    await waiting;
    await withTimeout(ended, "the pool to end", 10_000);
  });
});

describe("the error of a task that is not being joined", () => {
  const PRINTED = /^A task failed, and no thread has joined it: gave up in \S*unjoined\.ts:9:3\n$/;
  const folder = mkdtempSync(join(tmpdir(), "ebb-unjoined-"));
  beforeAll(() => writeFileSync(join(folder, "app.wasm"), program));
  afterAll(() => rmSync(folder, { recursive: true }));
  const nodeWords = (statements) => [
    "--input-type=module",
    "-e",
    `
      import { throws } from "node:assert";
      import { setTimeout as sleep } from "node:timers/promises";
      const { Heap } = await import(${JSON.stringify(new URL("../../dist/host/index-node.js", import.meta.url))});
      const heap = await Heap.create({ program: "app.wasm", imports: { host: { callback() {} } } });
      const app = heap.exports;
      ${statements}`,
  ];
  const printedBy = async (statements) =>
    (await promisify(execFile)(process.execPath, nodeWords(statements), { cwd: folder, timeout: PATIENCE_MS })).stderr;

  test.each(["sendToDeadReader", "joinWriterOfDeadReader"])("ends a wait that nothing else can: %s", async (name) => {
    const app = await openExports(STRESSED[1]);
    expect(app[name]).toThrow(/^A task failed \(gave up in \S*unjoined\.ts:9:3\), and every thread is now waiting/);
    expect(app.joinKept).toThrow(/^gave up/);
    expect(app.fibonacci(6)).toBe(8);
  });

  test("is not printed or thrown elsewhere if a join comes late", async () => {
    const statements = `
      app.failAndKeep();
      app.relay(100, 3);
      app.relay(3, 120);
      await sleep(1200);
      throws(app.joinKept, /^Error: gave up/);
      throws(app.failEveryTurn, /^Error: gave up/);
      await heap.close();`;
    expect(await printedBy(statements)).toBe("");
  });

  test.each(["await heap.close();", ""])("is printed once at the end: %s", async (ending) => {
    expect(await printedBy(`app.failAndKeep(); ${ending}`)).toMatch(PRINTED);
  });

  test.concurrent.for([
    ["its Thread is dropped", "app.failAndDrop(); await sleep(1e6);"],
    ["a thread waits that another might still wake", "heap.token; app.sendToDeadReader();"],
    ["a thread polls", "app.failAndKeep(); app.poll();"],
  ])("is printed while the program goes on, if %s", async ([, statements], { expect, onTestFinished }) => {
    const child = spawn(process.execPath, nodeWords(statements), { cwd: folder });
    onTestFinished(() => void child.kill("SIGKILL"));
    const [printed] = await withTimeout(once(child.stderr, "data"), "the error");
    expect(String(printed)).toMatch(PRINTED);
    expect(child.exitCode).toBeNull();
  });
});

describe("failures", () => {
  test("reach the joiner with message and place, and the pool goes on", async () => {
    const app = await openExports({ ...STRESSED[1], maxBytes: 64 * MIB });
    expect(() => app.joinThrower()).toThrow(/^Cannot take 7 in \S*failing\.ts:10:3$/);
    expect(() => app.joinNestedThrower()).toThrow(/^Cannot take 7 in \S*failing\.ts:10:3$/);
    expect(() => app.joinTrapper()).toThrow(/divide by zero at \S*failing\.ts:14/);
    expect(() => app.joinOverflower()).toThrow(/stack/i);
    expect(() => app.joinImporter()).toThrow("The import host.callback is not available on a pool thread");
    for (const at of [0, 500, 999]) expect(() => app.throwInLoop(at)).toThrow(`Cannot take ${at} in`);
    expect(app.fibonacci(6)).toBe(8);
  });

  test("running out of memory is one", async () => {
    const app = await openExports({ maxBytes: 16 * MIB });
    expect(() => app.joinGlutton()).toThrow("Out of memory: the heap is capped");
    expect(app.chain(1)).toBe(1);
  });

  test.each([
    [1, "The import host.callback is not available"],
    [2, "Top-level code runs on every thread"],
  ])("a worker's top-level error %i reaches a joiner and a waiter", async (mischief, message) => {
    const app = await openExports();
    app.setTopLevelMischief(mischief);
    expect(() => app.chain(1)).toThrow(`A pool thread could not start: ${message}`);
    expect(() => app.pipeNumbers()).toThrow(message);
  });

  test("a lock that a failed task holds is reported", async () => {
    const app = await openExports();
    expect(() => app.lockAfterFailure()).toThrow("The Mutex is abandoned");
    expect(() => app.tryLock()).toThrow("The Mutex is abandoned");
  });

  test("a lock that a dead worker holds is reported, even once another thread has its record", async () => {
    const heap = await open();
    const [owner, waiter] = [await startMutator(heap), await startMutator(heap)];
    heap.watch(owner.worker);
    await owner.call("takeLock");
    expect(heap.exports.tryLock()).toBeFalsy();
    const waiting = expect(waiter.call("takeLock")).rejects.toThrow("The Mutex is abandoned");
    await owner.worker.terminate();
    await waiting;
    await expect((await startMutator(heap)).call("takeLock")).rejects.toThrow("The Mutex is abandoned");
  });

  test("misuse is named", async () => {
    const app = await openExports();
    expect(() => app.releaseLock()).toThrow("does not hold the Mutex");
    app.takeLock();
    expect(() => app.takeLock()).toThrow("already holds the Mutex");
    expect(() => app.useClosedChannel(true)).toThrow("Cannot send: the Channel is closed");
    expect(() => app.useClosedChannel(false)).toThrow("Cannot receive: the Channel is closed and empty");
    expect(() => app.makeChannel(0)).toThrow("capacity of at least 1");
    expect(() => app.visitRange(0, 5, -1)).toThrow("cannot be negative");
    for (const timeoutMs of [-1, 0, 1, 60, NaN]) expect(app.waitUnnotified(timeoutMs)).toBeFalsy();
  });
});
