// What `Heap.create` and `Heap.attach` accept, and what they say about the rest.

import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { ABI_VERSION } from "../../dist/assembly/layout/heap.js";
import { Heap } from "../../dist/host/index.js";
import { MIB, openHeap } from "../collector/support/heaps.js";
import { buildExercises } from "../collector/support/programs.js";
import { temporaryPath } from "./temporary.js";

const program = await buildExercises();
const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

function moduleWithManifest(manifest) {
  const contents = Buffer.from(`\x03ebb${JSON.stringify(manifest)}`);
  return Uint8Array.of(...EMPTY_MODULE, 0, contents.length, ...contents);
}

test("an unknown option is answered with the valid ones", async () => {
  const { message } = await Heap.create({ maxHeap: MIB }).catch((error) => error);
  for (const name of ['"maxHeap"', "program", "imports", "maxBytes", "collectorThreads", "verify", "stress", "log"])
    expect(message).toContain(name);
});

test.each([
  [{ maxBytes: "256M" }, /maxBytes must be a number of bytes up to 4 GiB, not "256M"/],
  [{ maxBytes: 0 }, /maxBytes must be/],
  [{ maxBytes: NaN }, /maxBytes must be/],
  [{ maxBytes: 2 ** 33 }, /maxBytes must be/],
  [{ collectorThreads: -1 }, /collectorThreads must be a whole number from 0 to \d+, not -1/],
  [{ pauseGoalMs: 0 }, /pauseGoalMs must be a number of milliseconds from 0.01 to 1000, not 0/],
  [{ pauseGoalMs: "1" }, /pauseGoalMs must be/],
  [{ collectorThreads: 1.5 }, /collectorThreads must be/],
  [{ collectorThreads: 10_000 }, /collectorThreads must be/],
  [{ verify: "yes" }, /verify must be true or false/],
  [{ stress: 1 }, /stress must be true or false/],
  [{ program: 7 }, /program must be bytes, a URL or a WebAssembly.Module/],
  [{ imports: null }, /imports must be an object/],
  [{ log: "" }, /log must be a file path/],
  [null, /options must be an object with any of: program/],
  [new Uint8Array(8), /options must be an object with any of: program/],
])("the options %o are refused", async (options, message) => {
  await expect(Heap.create(options)).rejects.toThrow(message);
});

test.each([
  ["a path", "app.wasm"],
  ["a URL", new URL("file:///app.wasm")],
  ["a Buffer", Buffer.from(EMPTY_MODULE)],
  ["an ArrayBuffer", Uint8Array.from(EMPTY_MODULE).buffer],
  ["a DataView", new DataView(new ArrayBuffer(8))],
  ["a module", new WebAssembly.Module(Uint8Array.from(EMPTY_MODULE))],
])("%s in the place of the options is refused", async (_, given) => {
  await expect(Heap.create(given)).rejects.toThrow("Give a program as `{ program }`.");
  expect(() => Heap.createSync(given)).toThrow("Give a program as `{ program }`.");
});

test("other things in the wrong place are named", async () => {
  const { token } = await openHeap({ collectorThreads: 0 });
  const mistakes = [
    [() => new Heap(), "await Heap.create"],
    [() => Heap.createSync(token), "Give it to Heap.attach"],
    [() => Heap.createSync(Promise.resolve(program)), "Await it first"],
    [() => Heap.createSync(new Response(program)), "options must be an object"],
    [() => Heap.createSync([program]), "options must be an object"],
    [() => Heap.createSync({ program: Promise.resolve(program) }), "Await it first"],
    [() => Heap.createSync({ program, imports: new Map() }), "imports must be an object"],
    [() => Heap.createSync({ program: "http://127.0.0.1/app.wasm" }), "without waiting"],
    [() => Heap.attachSync({ token }), "Give the token itself"],
    [() => Heap.attachSync(JSON.parse(JSON.stringify(token))), "needs the `token`"],
    [() => Heap.attachSync(token, { env: {} }), "Give imports as `{ imports }`"],
  ];
  for (const [mistake, message] of mistakes) expect(mistake).toThrow(message);
});

test("createSync and attachSync give a working heap at once, and a failed attachment leaves no thread", async () => {
  const path = temporaryPath("sync.wasm");
  writeFileSync(path, program);
  const imports = { host: { callback: () => 0 } };
  for (const source of [program, new WebAssembly.Module(program), path, pathToFileURL(path)]) {
    const heap = Heap.createSync({ program: source, imports, maxBytes: 16 * MIB });
    heap.exports.keep(100);
    heap.root.list = ["shared"];
    expect(() => Heap.attachSync(heap.token)).toThrow("host.callback");
    const other = Heap.attachSync(heap.token, { imports });
    other.exports.churn(500_000);
    expect([heap.exports.keptCount(), other.root.list[0]]).toEqual([100, "shared"]);
    expect(heap.stats().youngCycles).toBeGreaterThan(0);
    await other.close();
    await heap.close();
  }
});

test("a cap that is too small is answered with one that works", async () => {
  const { message } = await Heap.create({ program, maxBytes: 100_000, collectorThreads: 0 }).catch((error) => error);
  const [, amount, unit] = /too small.*at least ([\d.]+) (KiB|MiB)/.exec(message);
  const { exports } = await openHeap({
    program,
    maxBytes: amount * (unit === "MiB" ? MIB : 1024),
    collectorThreads: 0,
  });
  exports.keep(100);
  exports.churn(100_000);
  expect(exports.keptCount()).toBe(100);
});

test("a heap needs no options and no program", async () => {
  const heap = await Heap.create();
  await heap.collect();
  expect([heap.exports, heap.stats().liveBytes, heap.stats().oldCycles]).toEqual([{}, 0, 1]);
  await heap.close();
});

test("the program may be bytes, a module, a path or a URL", async () => {
  const path = temporaryPath("my program.wasm");
  writeFileSync(path, program);
  for (const form of [
    program,
    new Uint8Array(program).buffer,
    new WebAssembly.Module(program),
    path,
    pathToFileURL(path),
    pathToFileURL(path).href,
  ]) {
    expect((await openHeap({ program: form, collectorThreads: 0 })).exports.recurse(3)).toBe(3);
  }
});

test.each([
  ["is not WebAssembly", Buffer.from("export function main(): void {}"), /not valid WebAssembly.*ebb build/],
  ["was not built for Ebb", Uint8Array.from(EMPTY_MODULE), /not built for Ebb.*ebb build/],
  ["has another ABI", moduleWithManifest({ abi: ABI_VERSION + 1 }), /another version of Ebb.*Rebuild/],
])("a program that %s is refused", async (_problem, bytes, message) => {
  await expect(Heap.create({ program: bytes })).rejects.toThrow(message);
});

test("missing imports are named, and a failed attach leaves the heap usable", async () => {
  await expect(Heap.create({ program })).rejects.toThrow(/not given: host\.callback/);
  const heap = await openHeap({ program });
  await expect(Heap.attach(heap.token, { imports: { host: {} } })).rejects.toThrow(/not given: host\.callback/);
  heap.exports.keep(10);
  await heap.collect();
  expect(heap.exports.keptCount()).toBe(10);
});

test("attach checks its token and its options", async () => {
  const { token } = await openHeap();
  for (const wrong of [undefined, {}, JSON.parse(JSON.stringify(token))])
    await expect(Heap.attach(wrong)).rejects.toThrow("needs the `token` of a heap");
  await expect(Heap.attach({ ...token, abi: ABI_VERSION + 1 })).rejects.toThrow("another version of Ebb");
  await expect(Heap.attach(token, { maxBytes: MIB })).rejects.toThrow(/"maxBytes".*valid options are: imports/);
});
