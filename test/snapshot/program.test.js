// Snapshots of a program: what they show, beside other threads, in DevTools, and from the command line.

import { existsSync, readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { threadId } from "node:worker_threads";
import { describe, expect, onTestFinished, test } from "vitest";
import { NAMES_SECTION } from "../../dist/abi/names.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { BROWSERS } from "../browser/browsers.js";
import { expectFailure, expectSuccess, scratch } from "../cli/ebb.js";
import { MIB, openHeap, startMutator, startMutators } from "../collector/support/heaps.js";
import { until } from "../collector/support/waiting.js";
import { build } from "../threads/support.js";
import { openInDevTools } from "./devtools.js";
import { graphOf, parse, textOf } from "./graph.js";

const program = await build(new URL("programs/shop.ts", import.meta.url));
const SNAPSHOTS = Number(process.env.EBB_SNAPSHOTS ?? 20);
const THREAD = `Thread ${threadId}`;
const open = (options) => openHeap({ program, maxBytes: 64 * MIB, ...options });
const holdersOf = (node) => node.retainers.map(({ from }) => from.name);

describe("contents", () => {
  test("classes, fields, keys and texts have their names", async () => {
    const heap = await open();
    heap.exports.stock(33_000, "größe \ud800");
    const { root, named } = await graphOf(heap);
    const holdings = root.at(THREAD, "holdings");
    const labels = [
      [["byName", "first"], "by name"],
      [["byNumber", "-1"], "number -1"],
      [["byNumber", 32_999], "number 32999"],
      [["byLong", String(2 ** 40)], "by long"],
      [["byFloat", "2.5"], "by float"],
      [["byItem", "key"], "key"],
      [["byItem", "value"], "by item"],
      [["members", 0], "member"],
      [["fixed", 0], "fixed"],
      [["shelf", 0], "shelved"],
      [["labelled"], "labelled"],
      [["labelled", "extra"], "inherited"],
    ];
    for (const [path, label] of labels) expect(holdings.at(...path, "label").name).toBe(label);
    expect(["byNumber", "shelf", "labelled", "numbers"].map((field) => holdings.at(field).name)).toEqual([
      ...["Map<i32,Item>", "Shelf", "Labelled", "Array<f64>"],
    ]);
    expect(holdings.at("byNumber").edges).toHaveLength(33_000);
    expect(named("number 5")).toHaveLength(0);
    expect(holdings.at("counts", "key").name).toBe("counted");
    expect(holdings.at("numbers").size).toBe(8048);
    expect(holdings.at("shelf", "sign")).toMatchObject({ type: "string", name: "a literal", size: 0 });
    expect(root.at("All threads", "motto").name).toBe("größe \ud800");
  });

  test("weak edges hold nothing, and a WeakMap's value hangs from its key", async () => {
    const heap = await open({ collectorThreads: 0 });
    heap.exports.stock(0, "");
    expect(heap.stats().youngCycles).toBe(0);
    const { root, named } = await graphOf(heap);
    const key = root.at(THREAD, "holdings", "liveKey");
    expect(key.retainers.map(({ type }) => type).sort()).toEqual(["property", "weak", "weak"]);
    expect(key.at("value in a WeakMap", "value in a WeakMap", "label").name).toBe("note on a note");
    expect(["dead target", "dead key", "dead note"].flatMap(named)).toHaveLength(0);
  });

  test("frames, handles and pins are named roots, also of a shared object", async () => {
    let during;
    const heap = await open({ imports: { env: { trace: () => void (during = graphOf(heap)) } } });
    const handle = heap.exports.make("by handle");
    const address = heap.exports.pin("by pin");
    heap.root.item = heap.exports.make("by root");
    heap.exports.holdInLocal("by frame");
    const { root, named } = await during;
    const holders = (label) => holdersOf(named(label)[0].retainers.find(({ name }) => name === "label").from);
    expect(["by handle", "by pin", "by frame"].map(holders)).toEqual([
      [`(handles of thread ${threadId})`],
      ["(pins)"],
      ["(frame of holdInLocal)"],
    ]);
    expect(holdersOf(named("(frame of holdInLocal)")[0])).toEqual([`(frames of thread ${threadId})`]);
    expect(root.at("(pins)", address, "label").name).toBe("by pin");
    expect(root.at("All threads", "heap.root", "item", "label").name).toBe("by root");
    expect(handle).toBeDefined();
  });

  test("a recursion is one frame, after its caller's", async () => {
    let during;
    const heap = await open({
      verify: true,
      stress: true,
      imports: { env: { trace: () => void (during = graphOf(heap)) } },
    });
    heap.exports.holdInCalls(50);
    const calls = (await during).root.at(`(frames of thread ${threadId})`).edges.map(({ to }) => to);
    const labelsIn = ({ edges }) => new Set(edges.flatMap(({ to }) => (to.name === "Item" ? to.at("label").name : [])));
    expect(calls.map(({ name }) => name)).toEqual(["(frame of holdInCalls)", "(frame of descend)"]);
    // The first few calls may have been inlined.
    const [outer, inner] = calls.map(labelsIn);
    expect([outer.has("outermost"), inner.has("depth 40"), outer.size + inner.size]).toEqual([true, true, 52]);
  });

  test("garbage is left out, and sizes add up to what the collector finds live", async () => {
    const heap = await open();
    heap.exports.serve(300);
    heap.exports.extend(50_000);
    const { named, collectedBytes } = await graphOf(heap);
    expect([named("Session").length, named("Item").length]).toEqual([300, 50_000]);
    await heap.collect();
    expect(collectedBytes / heap.stats().liveBytes).toBeCloseTo(1, 1.7);
  });

  test("a program that was built without names gets numbers", async () => {
    const nameless = Buffer.from(program);
    nameless.write("x", nameless.lastIndexOf(NAMES_SECTION));
    const heap = await open({ program: nameless });
    heap.exports.serve(1);
    const [session] = (await graphOf(heap)).named("Session");
    expect(session.at("+4").name).toBe("user 0");
  });
});

describe("other threads", () => {
  const keepTurning = ({ heap }, stop) => {
    for (let round = 0; !Atomics.load(stop, 0); round++) {
      heap.exports.turn(200);
      heap.scope(() => (heap.root[`list ${round % 3}`] = [{ round }, new Map([[round, heap.freeze([`${round}`])]])]));
      if (round % 16 === 0) heap.snapshot().cancel();
    }
  };

  test.each([0, 1])("each snapshot is one moment, under stress with %i collector threads", async (collectorThreads) => {
    const heap = await open({ stress: true, verify: true, collectorThreads });
    const threads = await startMutators(heap, 2);
    await Promise.all(threads.map((thread) => thread.call("turn", 1)));
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const running = threads.map((thread) => thread.run(keepTurning, stop));
    try {
      let taken = 0;
      await until("snapshots amid cycles", async () => {
        const { root } = await graphOf(heap);
        for (const { worker } of threads) {
          const ring = new Set([root.at(`Thread ${worker.threadId}`, "links")]);
          for (const link of ring) ring.add(link.at("next"));
          expect(ring.size).toBe(100);
        }
        return ++taken >= SNAPSHOTS && heap.stats().youngCycles >= 10;
      });
    } finally {
      Atomics.store(stop, 0, 1);
      await Promise.all(running);
    }
    expect(heap.stats().relocatedBytes).toBeGreaterThan(0);
  });

  test("a thread that dies as it holds the others lets them go", async () => {
    const heap = await open();
    const [holder, other] = await startMutators(heap, 2, { withInternals: true });
    heap.watch(holder.worker);
    expect(await holder.run(({ heap, mutatorOf }) => mutatorOf(heap).collector.exports.holdOthers(60_000))).toBe(1);
    const parked = other.call("serve", 5);
    await holder.worker.terminate();
    await parked;
    expect((await graphOf(heap)).named("Session")).toHaveLength(5);
  });

  test("a time-out in the middle of a snapshot lets them go too", async () => {
    const heap = await open();
    const other = await startMutator(heap);
    heap.exports.extend(100_000);
    expect(() => runInNewContext("for (;;) heap.snapshot()", { heap }, { timeout: 30 })).toThrow("timed out");
    await other.call("serve", 5);
    await heap.collect();
  });

  test("waiting for a thread that does not stop ends, and holds nobody up", async () => {
    const heap = await open();
    const [prompt, late] = await startMutators(heap, 2, { withInternals: true });
    // It must not yield, or its timer would find it running and mend that.
    const stage = new Int32Array(new SharedArrayBuffer(4));
    const lingering = late.run(({ heap, mutatorOf }, stage) => {
      mutatorOf(heap).collector.exports.leave_safe_region();
      Atomics.store(stage, 0, 1);
      Atomics.wait(stage, 0, 1, 60_000);
    }, stage);
    await until("the thread to linger", () => Atomics.load(stage, 0) === 1);
    expect(mutatorOf(heap).collector.exports.holdOthers(50)).toBe(0);
    await prompt.call("serve", 1);
    Atomics.store(stage, 0, 2);
    Atomics.notify(stage, 0);
    await lingering;
    await late.call("serve", 1);
    expect((await graphOf(heap)).named("Session")).toHaveLength(2);
  });
});

const [chromium] = BROWSERS;

test.skipIf(chromium.isMissing)(
  "Chromium's DevTools opens a snapshot, and leads from a leak to its cause",
  async () => {
    const heap = await open();
    heap.exports.serve(1000);
    const browser = await chromium.launch();
    onTestFinished(() => browser.close());
    const devTools = await openInDevTools(browser, await textOf(heap));
    const [title, distance, , retained] = await devTools.expand("Session");
    expect(title).toMatch(/×1,?000/);
    expect(distance).toBe("5");
    // Each has 16 bytes, a name of 32, a view of 32 and a buffer of 1008.
    expect(retained).toMatch(/^1,088\skB/);
    const retainers = await devTools.retainersOfFirst("Session", /bus\s*in/);
    if (process.env.EBB_SHOT) await devTools.page.screenshot({ path: process.env.EBB_SHOT });
    expect(retainers.slice(0, 4).map((text) => text.replace(/\s*@.*/s, "").replace(/\s/g, ""))).toEqual([
      "sessioninListener",
      expect.stringMatching(/^\[\d+\]inArray<Listener>$/),
      "listenersinBus",
      `businThread${threadId}`,
    ]);
  },
);

describe("ebb run --heap-snapshot", () => {
  const { ebb, path, write } = scratch();
  write("shop.wasm", program);
  const run = (file, ...words) => ebb("run", "shop.wasm", "--heap-snapshot", file, ...words);
  const read = (file) => parse(readFileSync(path(file), "utf8"));
  const framesWithCarts = (file) =>
    read(file)
      .named("Cart")
      .map(({ retainers: [{ from }] }) => [from.name, ...holdersOf(from)]);

  test("writes every thread's variables at the end, and ebb report finds the leak", async () => {
    expectSuccess(await run("new/end.heapsnapshot", "--threads", "2"));
    expect(read("new/end.heapsnapshot").named("Session")).toHaveLength(200);
    expect(expectSuccess(await ebb("report", "new/end.heapsnapshot"))).toContain(
      "bus: Bus › listeners: Array<Listener> › […]: Listener › session: Session",
    );
  });

  test("writes what the frames hold when memory runs out", async () => {
    expectFailure(await run("own.heapsnapshot", "--max-heap", "8M"), "Out of memory", "full heap to own.heapsnapshot");
    expect(framesWithCarts("own.heapsnapshot")).toEqual([["(frame of fillCart)", "(frames of thread 0)"]]);
  });

  test("does so on a thread of the pool too", async () => {
    expectFailure(await run("pool.heapsnapshot", "--max-heap", "24M"), "Out of memory");
    expect(framesWithCarts("pool.heapsnapshot").sort()).toEqual([
      ["(frame of fillCart)", expect.stringMatching(/frames of thread [1-9]/)],
      ["(frame of main)", "(frames of thread 0)"],
    ]);
  });

  test("refuses a bad place before it runs", async () => {
    expectFailure(await run("shop.wasm"), "it is the input file");
    expectFailure(await run("both", "--log", "./both"), "both name");
    expect(existsSync(path("both"))).toBe(false);
  });
});
