// Work stealing, loops, set-up and the limits of the pool.

import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join as joinPath } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { PoolWord } from "../../dist/assembly/library/threads/pool-layout.js";
import { platform } from "../../dist/host/platform/platform.js";
import { chooseSeed } from "../collector/support/seed.js";
import { PATIENCE_MS, until } from "../collector/support/waiting.js";
import { project } from "../frontend/support.js";
import { STRESS, open, placesOf, program, range } from "./support.js";

const ones = (length) => Array(length).fill(1);

test.each([{}, STRESS])("each task of a tree runs once, with %o", async (options) => {
  const { app, join } = await open({ width: 3, ...options });
  const seed = chooseSeed("Trees of tasks");
  for (const round of range(60)) {
    const size = 1 + ((seed + round * 977) % 3000);
    app.plant(size, seed + round);
    expect(round % 2 ? app.joinTree() : await join(app.startTree())).toBe(size);
    expect([app.startsOfNodes(), app.endsOfNodes()].flat().every((count) => count === 1)).toBe(true);
  }
  expect(await join(app.startFan(20_000))).toBe(10_000);
});

test("a task that spins for its children does not starve them, though it has the only core", async () => {
  const { heap, app, join } = await open({ width: 2 });
  placesOf(heap).write(PoolWord.Cores, 1);
  expect(await join(app.startSpinningParent(6))).toBe(6);
});

test("a reduction keeps the order, and its rounding does not depend on the threads", async () => {
  const { app } = await open({ width: 3, ...STRESS });
  for (const [start, end] of [
    [0, 0],
    [5, 2],
    [7, 8],
    [-700, 323],
    [0, 5000],
    [2 ** 31 - 1500, 2 ** 31 - 1],
  ]) {
    const items = range(Math.max(end - start, 0)).map((index) => `,${start + index}`);
    expect(app.listed(start, end, 3)).toBe(`<${items.join("")}`);
  }
  const sums = [1, 2, 3, 0, 2, 3].map((threads) => app.sumOfWaves(0, 300_000, threads));
  const inOrder = range(300_000).reduce((sum, index) => sum + ((index % 7) - 3) * (1e9 / ((index & 0xffff) + 1)), 0.5);
  expect(new Set(sums).size).toBe(1);
  expect(sums[0]).toBeCloseTo(inOrder, 2);
  expect(() => app.listed(0, 20_000, 3)).toThrow(/^Unlucky/);
});

describe("tasks that all wait past the pool's limit", () => {
  const JAMMED = "All 3 pool threads are waiting, and the pool is at its limit";

  test("are an error for a thread that joins, in either way", async () => {
    const [first, second] = [await open({ most: 3 }), await open({ most: 3 })];
    const awaiting = expect(second.join(second.app.startMeeting(9))).rejects.toThrow(JAMMED);
    expect(first.app.meet(4)).toBe(4);
    expect(() => first.app.meet(9)).toThrow(JAMMED);
    await awaiting;
  });

  test("only queue while something wakes them", async () => {
    const { app, join } = await open({ most: 2 });
    const joining = Promise.all(range(6).map(() => join(app.startReceiver())));
    for (const value of range(6)) await sleep(120).then(() => app.post(value));
    expect((await joining).sort()).toEqual(range(6));
  });
});

describe("where no worker can start", () => {
  async function openAlone() {
    const spies = [
      vi.spyOn(console, "warn").mockImplementation(() => {}),
      vi.spyOn(platform, "startPoolThread").mockImplementation(() => {
        throw new Error("No workers here");
      }),
    ];
    onTestFinished(() => spies.forEach((spy) => spy.mockRestore()));
    return open({ collectorThreads: 0 });
  }

  test("joins and the event loop run the tasks", async () => {
    const { app, join } = await openAlone();
    app.plant(50, 1);
    expect(app.joinTree()).toBe(50);
    expect(await join(app.startTree())).toBe(50);
    expect(app.listed(0, 3, 2)).toBe("<,0,1,2");
    await expect(join(app.startFailure(1))).rejects.toThrow("Index out of range");
    await expect(join(app.startReceiver())).rejects.toThrow("A pool thread could not start: No workers here");
    expect(console.warn).toHaveBeenCalledOnce();
  });

  test("spawnFor lets the event loop run between turns, and can be cancelled", async () => {
    const { app, join } = await openAlone();
    await join(app.startVisits(30, 1, 0));
    expect(app.visitCounts()).toEqual(ones(30));

    const [thread, control] = [app.startVisits(100_000, 1, 0), new AbortController()];
    const joining = join(thread, { signal: control.signal });
    await until("a turn", () => app.visitCounts()[0]);
    control.abort();
    await expect(joining).rejects.toThrow("aborted");
    await expect(join(thread)).rejects.toThrow("cancelled");
    expect(app.visitCounts().at(-1)).toBe(0);
  });
});

describe("set-up", () => {
  test("hooks run once, scratch goes when a worker is idle, and the rest when it retires", async () => {
    const { heap, app, join } = await open();
    const held = async () => (await heap.collect(), await sleep(20), app.stillHeld().join());
    expect(app.startCounts()).toEqual([1, 1, 0]);
    expect(app.hookLate).toThrow("only by top-level code");
    expect(app.scratchSerials(2).sort()).toEqual([0, 1]);
    expect(app.startCounts()).toEqual([1, 3, 2]);
    await until("the scratch to go", async () => (await held()) === "false,true");

    expect(() => app.retireAfter(NaN)).toThrow("0 or more");
    app.retireAfter(0);
    await until("the workers to go", async () => (await held()) === "false,false" && !placesOf(heap).readyCount);
    // Each of these races with a worker that is retiring.
    for (const value of range(8))
      expect(await join(app.startSquare(value)).finally(() => sleep(value / 4))).toBe(value ** 2);
    expect(app.startCounts()[0]).toBe(1);
  });

  test("pool threads load their imports from a module", async () => {
    const folder = project({
      "good.mjs": `import { threadId } from "node:worker_threads";
        export default { host: { callback: (value) => (threadId ? value + 1 : 0) } };`,
      "bare.mjs": "export const host = {};",
    });
    const callFrom = async (name) => {
      const { app, join } = await open({ poolImports: joinPath(folder, name) });
      return join(app.startCallback(1));
    };
    expect(await callFrom("good.mjs")).toBe(2);
    await expect(callFrom("bare.mjs")).rejects.toThrow(/could not start: The default export of \S+bare.mjs must be/);
    await expect(callFrom("absent.mjs")).rejects.toThrow(/could not start: .*absent.mjs/);
    await expect(open({ poolImports: {} })).rejects.toThrow("poolImports must be the URL of a module");
  });
});

test.each(["await heap.close();", ""])("node --cpu-prof covers pool threads: %s", async (ending) => {
  const folder = project({
    "main.mjs": `
      import { Heap } from ${JSON.stringify(new URL("../../dist/host/index-node.js", import.meta.url))};
      const heap = await Heap.create({ program: "app.wasm", imports: { host: { callback() {} } } });
      await heap.join(heap.exports.startVisits(10, 10, 1));
      ${ending}`,
  });
  writeFileSync(joinPath(folder, "app.wasm"), program);
  const profiles = joinPath(folder, "profiles");
  mkdirSync(profiles);
  const words = ["--cpu-prof", "--cpu-prof-dir", profiles, "main.mjs"];
  await promisify(execFile)(process.execPath, words, { cwd: folder, timeout: PATIENCE_MS });
  const texts = readdirSync(profiles).map((name) => readFileSync(joinPath(profiles, name), "utf8"));
  expect(texts.filter((text) => text.includes('"attempt"') && text.includes("wasm-function"))).toHaveLength(1);
});
