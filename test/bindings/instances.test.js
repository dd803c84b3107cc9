// Handles, wrong arguments, re-entrant calls, exceptions, and memory that grows.

import { once } from "node:events";
import { existsSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { inspect } from "node:util";
import { Worker } from "node:worker_threads";
import { beforeAll, describe, expect, test } from "vitest";
import { STATUS_RUNNING, THREAD_STATUS } from "../../dist/assembly/layout/heap.js";
import { mutatorOf } from "../../dist/host/heap.js";
import { openHeap, programPath, project } from "./support.js";

const { ebb, node, tsc, url, write } = project();
const MIB = 2 ** 20;

beforeAll(() => ebb("build", programPath("instances"), "-o", "app.wasm", "--bindings=raw", "--exportRuntime"));

const open = ({ visit = () => "", make = () => null, ...options } = {}) =>
  openHeap({ program: url("app.wasm"), imports: { host: { visit, make } }, ...options });

function threadState(heap) {
  const { access, record } = mutatorOf(heap);
  const [status] = new Uint32Array(heap.exports.memory.buffer, record + THREAD_STATUS, 1);
  return { frameTop: access.frameTop, isRunning: status === STATUS_RUNNING };
}

describe.each([0, 1])("with %i collector threads", (collectorThreads) => {
  test("handles follow their objects as they move", async () => {
    const heap = await open({ collectorThreads });
    const { counter, bump, nameOf, addressOf } = heap.exports;
    const handles = Array.from({ length: 5000 }, (_, index) => counter(`${index}`));
    const addresses = handles.map((handle) => addressOf(handle));
    for (let round = 1; round <= 2; round++) {
      await heap.collect();
      expect(handles.filter((handle, index) => bump(handle) !== round || nameOf(handle) !== `${index}#`)).toEqual([]);
    }
    expect(handles.map((handle) => addressOf(handle))).not.toEqual(addresses);
  });

  test("a handle's number is its object's address, for good", async () => {
    const heap = await open({ collectorThreads });
    const { counter, same, bump, countAt, addressOf, churn } = heap.exports;
    const handles = Array.from({ length: 300 }, (_, index) => counter(`${index}`));
    const twins = handles.map((handle) => same(handle));
    await heap.collect();
    const numbers = handles.map((handle, index) => (index % 50 || churn(), +handle));
    await heap.collect();
    expect(new Set(numbers).size).toBe(handles.length);
    for (const later of [handles, twins, twins.map((twin) => same(twin))]) expect(later.map(Number)).toEqual(numbers);
    expect(handles.map((handle) => addressOf(handle))).toEqual(numbers);
    const [handle] = handles;
    expect([handle instanceof Number, `${handle}`, JSON.stringify(handle)]).toEqual([
      true,
      `${numbers[0]}`,
      `${numbers[0]}`,
    ]);
    expect([bump(handle), countAt(handle)]).toEqual([1, 1]);
  });

  test("handles, nulls, copies and defaults mix in one call", async () => {
    const { counter, loud, labels, nine } = (await open({ collectorThreads })).exports;
    const [a, b] = [counter("a"), loud("b")];
    expect([
      labels(a, -1, null),
      labels(a, 1, b, "t"),
      labels(b, 2, undefined, "t", a),
      labels(a, 3, a, undefined, undefined),
    ]).toEqual(["a# 4294967295 -  -", "a# 1 b t -", "b 2 - t a#", "a# 3 a#  -"]);
    expect(() => labels(a, 0, null, undefined, a)).toThrow("value must not be null");
    expect(nine(a, "yes", 3n, 0.5, "e", b, 7, 0, b)).toBe("a# true 3 0.5 e B 7 false b");
  });

  test("re-entrant calls, and exceptions through them, leave the roots right", async () => {
    const visit = (counter, text, depth) => {
      exports.churn();
      exports.collect();
      if (depth === 0) throw new SyntaxError(text);
      try {
        return exports.descend(text, depth - 1);
      } catch (error) {
        exports.collect();
        return `${error.name} ${error.message} ${exports.nameOf(counter)}`;
      }
    };
    const heap = await open({ collectorThreads, visit, make: () => exports.counter("made") });
    const { exports } = heap;
    const before = threadState(heap);
    expect(exports.descend("a", 3)).toBe("SyntaxError a3.2.1.0. a3.2.1<a3.2.1<a3.2<a3");
    expect(() => exports.descend("a", 0)).toThrow(SyntaxError);
    expect(exports.made()).toBe("made#");
    expect(threadState(heap)).toEqual({ ...before, isRunning: false });
  });

  test("a getter may call the program while its object is being copied", async () => {
    const { exports } = await open({ collectorThreads });
    const words = {
      length: 3,
      0: "a",
      get 1() {
        return (exports.collect(), exports.join(["b", "c"], "+"));
      },
      2: "d",
    };
    expect(exports.join(words)).toBe("a-b+c-d");
  });
});

test("handles cross in fields, as subclasses, and for maps and functions", async () => {
  const { exports } = await open();
  const { counter, others } = exports.hold({ counter: exports.loud("hi"), others: [exports.counter("other")] });
  expect([exports.onlyLoud(counter), ...others.map((other) => exports.nameOf(other))]).toEqual(["HI", "other#", "HI"]);
  expect(exports.lookUp(exports.newMap(), "one")).toBe(1);
  expect(exports.apply(exports.doubler(), 21)).toBe(42);
  expect([exports.isTagged(exports.tagged()), exports.isTagged({})]).toEqual([true, false]);
});

test("printing a handle leaves its object free to move", async () => {
  const heap = await open({ collectorThreads: 0 });
  const handle = heap.exports.counter("");
  const address = heap.exports.addressOf(handle);
  expect(inspect(handle)).toBe("[Handle]");
  await heap.collect();
  expect(heap.exports.addressOf(handle)).not.toBe(address);
  await heap.close();
  expect(String(handle)).toBe("[Handle]");
  expect(() => +handle).toThrow("closed");
});

test("__pin and __unpin take a handle", async () => {
  const { counter, addressOf, __pin, __unpin, __collect } = (await open()).exports;
  const handle = counter("");
  const address = __pin(handle);
  __collect();
  expect([addressOf(handle), +handle]).toEqual([address, address]);
  expect(() => __pin(handle)).toThrow("already pinned");
  __unpin(handle);
  expect(() => __unpin(address)).toThrow("not pinned");
});

test("handles cross where code cannot be generated", async () => {
  const script = `
    import { Heap } from "ebb-gc";
    const { exports } = await Heap.create({ program: "app.wasm", imports: { host: { visit() {}, make() {} } } });
    console.log(exports.labels(exports.counter("a"), 1, null));`;
  const { stdout } = await node("--disallow-code-generation-from-strings", "--input-type=module", "--eval", script);
  expect(stdout).toBe("a# 1 -  -\n");
});

describe("dropped handles", () => {
  const openSmall = () => open({ stress: false, verify: false, maxBytes: 32 * MIB });

  test("are released by heap.collect, and those in use are not", async () => {
    const heap = await open();
    const kept = heap.exports.counter("kept");
    const handles = Array.from({ length: 8 }, () => heap.exports.heavy());
    await heap.collect();
    expect(heap.stats().liveBytes).toBeGreaterThan(4 * MIB);
    handles.length = 0;
    await heap.collect();
    expect(heap.stats().liveBytes).toBeLessThan(MIB / 4);
    expect(heap.exports.nameOf(kept)).toBe("kept#");
  });

  test("are released in a loop that never yields, however few fill the heap", async () => {
    const { heavy, bump, counter, nameOf } = (await openSmall()).exports;
    const kept = [];
    let total = 0;
    for (let turn = 0; turn < 200; turn++) {
      total += bump(heavy());
      if (turn % 10 === 0) kept.push(counter(`${turn}`));
    }
    for (let turn = 0; turn < 8; turn++) total += bump(counter("x".repeat(3 * MIB)));
    expect(total).toBe(208);
    expect(kept.map((handle) => nameOf(handle))).toEqual(kept.map((_, index) => `${index * 10}#`));
  });

  test("are released in a loop that makes many small objects", async () => {
    const { bump, counter, nameOf } = (await openSmall()).exports;
    const kept = [];
    for (let turn = 0; turn < 600_000; turn++) {
      const handle = counter(`${turn}`);
      if (bump(handle) !== 1 || turn % 1000 === 0) kept.push(handle);
    }
    expect(kept.map((handle) => nameOf(handle))).toEqual(Array.from({ length: 600 }, (_, index) => `${index * 1000}#`));
  });

  test("keep their objects until the job ends, if their numbers were taken", async () => {
    const heap = await openSmall();
    const { heavy, bump, countAt } = heap.exports;
    const bumped = (handle) => (bump(handle), handle);
    const numbers = Array.from({ length: 8 }, () => +bumped(heavy()));
    for (let turn = 0; turn < 200; turn++) heavy();
    expect(numbers.map((number) => countAt(number))).toEqual(Array(8).fill(1));
    await setTimeout(5);
    await heap.collect();
    expect(heap.stats().liveBytes).toBeLessThan(MIB / 4);
  });
});

test("wrong values get a clear error, and the heap goes on", async () => {
  const [heap, other] = [await open({ visit: () => 5 }), await open()];
  const { exports } = heap;
  const before = threadState(heap);
  const cycle = {};
  cycle.next = cycle;
  for (const [call, error] of [
    [() => exports.counter(1), "Expected a string in argument label of counter, but got a number."],
    [() => exports.join("ab"), "Expected an array in argument words of join, but got a string."],
    [() => exports.join(["a", {}]), "Expected a string in argument words of join, but got an object."],
    [
      () => exports.sum(new ArrayBuffer(8)),
      "Expected a Float64Array in argument values of sum, but got an ArrayBuffer.",
    ],
    [() => exports.sizeOf([1]), "Expected an ArrayBuffer in argument bytes of sizeOf, but got an Array."],
    [
      () => exports.hold(3),
      "Expected an object with the fields of Holder in argument holder of hold, but got a number.",
    ],
    [
      () => exports.hold({ counter: {} }),
      "Expected a handle to a Counter in field counter of Holder, but got an object.",
    ],
    [
      () => exports.onlyLoud(exports.counter("")),
      "Expected a handle to a Loud in argument target of onlyLoud, but got a handle to a Counter.",
    ],
    [() => exports.bump(other.exports.counter("")), "The handle belongs to another heap."],
    [
      () => exports.bump(+exports.counter("")),
      "Expected a handle to a Counter in argument target of bump, but got a number.",
    ],
    [() => exports.bump(null), "value must not be null"],
    [() => exports.descend("", 0), "Expected a string in the result of host.visit, but got a number."],
    [() => exports.made(), "value must not be null"],
    [() => exports.sum({ length: 2 ** 29 }), "Allocation too large"],
    [() => exports.useDocument(), "The program called document.write, which this thread does not have."],
    [() => exports.isTagged(cycle), RangeError],
    [() => exports.ring(), RangeError],
  ]) {
    expect(call).toThrow(error);
    expect(threadState(heap)).toEqual(before);
  }
  await heap.collect();
  expect(exports.join(["still", "here"])).toBe("still-here");
});

test("omitted and undefined arguments take their defaults", async () => {
  const { add, join } = (await open()).exports;
  expect([add(1), add(1, 2), add(1, undefined), add(), join(["a", "b"]), join(["a", "b"], "")]).toEqual([
    11,
    3,
    11,
    10,
    "a-b",
    "ab",
  ]);
});

test("values cross above 2 GiB", async () => {
  // Untouched ballast costs only address space, but the verifier would poison it.
  const { exports } = await open({ stress: false, verify: false });
  for (let count = 0; count < 9; count++) exports.addBallast(256 * MIB);
  const [bytes, text] = [new Uint8Array(4 * MIB).fill(7, -3), "é".repeat(2 * MIB)];
  for (let count = 0; count < 1000 && exports.addBallast(2 * MIB) < 2 ** 31; count++);
  expect(exports.addressOfBytes(bytes)).toBeGreaterThan(2 ** 31);
  expect(exports.echoBytes(bytes).subarray(-4)).toEqual(new Uint8Array([0, 7, 7, 7]));
  expect(exports.nameOf(exports.counter(text)) === `${text}#`).toBe(true);
});

test("a value is read from memory that another thread has added", async () => {
  const heap = await open({ stress: false });
  expect(heap.exports.join(["views", "exist"])).toBe("views-exist");
  const length = heap.exports.memory.buffer.byteLength;
  const worker = new Worker(
    `const { workerData } = require("node:worker_threads");
    import(workerData.host).then(async ({ Heap }) => {
      const heap = await Heap.attach(workerData.token, { imports: { host: { visit() {}, make() {} } } });
      heap.exports.addBallast(workerData.length);
      heap.exports.publish(1e7);
      heap.exports.total.value = 2 ** 31;
      await heap.close();
    });`,
    {
      eval: true,
      workerData: { token: heap.token, length, host: new URL("../../dist/host/index.js", import.meta.url).href },
    },
  );
  await once(worker, "exit", { signal: AbortSignal.timeout(60_000) });
  expect(heap.exports.readPublished() === "p".repeat(1e7)).toBe(true);
  heap.exports.addToTotal(1);
  expect(heap.exports.total.value).toBe(2 ** 31 + 1);
});

test("--bindings raw writes declarations for a heap of one's own", async () => {
  expect(existsSync(url("app.js"))).toBe(false);
  write(
    "use.ts",
    `
    import { Heap } from "ebb-gc";
    import type { Counter, Exports, Imports } from "./app.js";
    const imports: Imports = { host: { visit: (counter, text) => text + app.bump(counter), make: () => app.loud("") } };
    const app: Exports = (await Heap.create({ program: "app.wasm", imports })).exports as Exports;
    const counter: Counter = app.loud("a subclass");
    app.nameOf(counter);
    // @ts-expect-error -- only a base class
    app.onlyLoud(counter);
    // @ts-expect-error -- not a handle
    app.bump({});`,
  );
  expect(await tsc("use.ts")).toBe("");
  await expect(ebb("build", programPath("instances"), "-b", "cjs")).rejects.toThrow(
    "--bindings takes esm or raw, not 'cjs'",
  );
});
