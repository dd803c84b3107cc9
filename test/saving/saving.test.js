// `heap.save` and the `restore` option.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs, {
  chmodSync,
  createReadStream,
  createWriteStream,
  lstatSync,
  readFileSync,
  readdirSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { Channel, Heap, Mutex, struct } from "../../dist/host/index.js";
import { MIB, STRESSED, liveBytes, nextMessage, openHeap, startJob } from "../objects/support.js";
import { checkSample, plantSample } from "./sample.js";
import { VERSION_1, scratchFolder } from "./support.js";

const restored = (restore, options = { maxBytes: 256 * MIB }) => openHeap({ ...options, restore });
const range = (length, make) => Array.from({ length }, (_, index) => make(index));

test("every sort of value comes back, while the collector moves everything", async () => {
  const heap = await openHeap(STRESSED);
  plantSample(heap);
  const second = await restored(await heap.save(), STRESSED);
  await second.collect();
  const again = await second.save();
  checkSample(second);
  checkSample(await restored(again));
});

test("a file of version 1 opens", async () => checkSample(await restored(VERSION_1)));

test("a restored heap collects by itself again", async () => {
  const heap = await restored(VERSION_1, { collectorThreads: 0 });
  for (let turn = 0; turn < 100; turn++) heap.root.garbage = new Uint8Array(MIB);
  expect(heap.stats().youngCycles).toBeGreaterThan(0);
});

test("paths, URLs, bytes and streams all serve", async () => {
  const heap = await openHeap();
  const [path, other] = ["a.ebb", "b.ebb"].map((name) => join(scratchFolder(), name));
  heap.root.bytes = Uint8Array.from(range(300_001, (index) => index % 251));
  const bytes = await heap.save();
  const chunks = [];
  await heap.save(pathToFileURL(path));
  await heap.save(createWriteStream(other));
  await heap.save(new WritableStream({ write: (chunk) => void chunks.push(chunk) }));
  for (const written of [readFileSync(path), readFileSync(other), Buffer.concat(chunks)]) assert(written.equals(bytes));

  const blob = new Blob([bytes]);
  const sources = [
    path,
    bytes.buffer,
    createReadStream(path, { highWaterMark: 999 }),
    blob,
    blob.stream(),
    new Response(blob),
  ];
  const heaps = await Promise.all(sources.map((source) => restored(source)));
  heaps.push(Heap.createSync({ restore: path }));
  onTestFinished(() => heaps.at(-1).close());
  for (const { root } of heaps) assert.deepEqual(root.bytes, heap.root.bytes);

  expect(() => Heap.createSync({ restore: blob })).toThrow("cannot wait for a stream");
  await expect(restored(createReadStream(path, "utf8"))).rejects.toThrow("must give bytes");
  await expect(restored(`${path}.missing`)).rejects.toMatchObject({
    code: "ENOENT",
    message: expect.stringContaining("a.ebb.missing"),
  });
  await expect(restored(createReadStream(`${path}.missing`))).rejects.toMatchObject({
    code: "ENOENT",
    message: expect.stringMatching(/^Cannot restore .*a\.ebb\.missing: /),
  });
  await expect(restored(createReadStream(path, { end: 99 }))).rejects.toThrow("a.ebb: it is cut short");
  await expect(restored(new File(["{}"], "mine.ebb"))).rejects.toThrow("mine.ebb: it is not a saved");
  await heap.save(join(scratchFolder(), "\u4e16".repeat(85)));
  await expect(restored(5)).rejects.toThrow("restore must be a path, bytes or a readable stream");
  for (const target of [undefined, "", {}, { write() {} }])
    await expect(heap.save(target)).rejects.toThrow("save needs a path");
  await expect(heap.save(scratchFolder())).rejects.toThrow("not a regular file");
  await expect(heap.save(join(path, "inner"))).rejects.toThrow("Cannot save to");
  await expect(heap.save(new WritableStream({ write: () => Promise.reject(new Error("full")) }))).rejects.toThrow(
    "full",
  );
  await heap.close();
  await expect(heap.save(path)).rejects.toThrow("closed");
});

test("a restore keeps only a little ahead of its stream, whatever lies across the pauses", async () => {
  const heap = await openHeap();
  const Wide = struct("Wide", Object.fromEntries(range(3000, (index) => [`field${index}`, "f64"])));
  const rounds = range(12, (round) => ({
    rows: range(2000, (id) => ({ id, name: `row ${id}` })),
    text: String(round % 10).repeat(300_001),
    wide: range(9, () => new Wide(heap, { field2999: round })),
    frozen: heap.freeze(range(20_000, (index) => index * 1000)),
  }));
  Object.assign(heap.root, { rounds, bytes: new Uint8Array(9 * MIB + 1).fill(7), text: "\u4e16".repeat(MIB) });
  const bytes = await heap.save();
  async function* throughOneBuffer(file, buffer = Buffer.alloc(70_001)) {
    for (let at = 0; at < file.length; at += buffer.length)
      yield buffer.subarray(0, Buffer.from(file.buffer).copy(buffer, 0, at, file.length));
  }
  assert(
    Buffer.from(await (await restored(throughOneBuffer(bytes))).save()).equals(await (await restored(bytes)).save()),
  );
  await expect(restored(throughOneBuffer(bytes.subarray(0, 8 * MIB)))).rejects.toThrow(
    "cut short, after 8388608 bytes",
  );

  // The heap is full long before the stream ends, and the stream is then cancelled.
  let [given, isCancelled] = [0, false];
  const stream = new ReadableStream({
    pull: (controller) => controller.enqueue(bytes.slice(given, (given += 65_536))),
    cancel: () => void (isCancelled = true),
  });
  await expect(restored(stream, { maxBytes: 6 * MIB })).rejects.toThrow("does not fit");
  expect([given < bytes.length / 2, isCancelled]).toEqual([true, true]);
});

test("a save to a slow stream waits in a temporary file, or in memory if there can be none", async () => {
  const heap = await openHeap();
  const folder = scratchFolder();
  heap.root.bytes = new Uint8Array(24 * MIB).fill(1);
  const expected = await heap.save();
  onTestFinished(() => vi.unstubAllEnvs());
  const spooled = vi.spyOn(fs, "writeFileSync");
  onTestFinished(() => spooled.mockRestore());
  for (const [temporary, isSpooled] of [
    [folder, true],
    [join(folder, "missing"), false],
  ]) {
    vi.stubEnv("TMPDIR", temporary);
    spooled.mockClear();
    const chunks = [];
    const saving = heap.save(new WritableStream({ write: (chunk) => void chunks.push(chunk) }));
    heap.root.bytes[0] = 2;
    const spooledBytes = spooled.mock.calls.reduce((total, [, block]) => total + block.length, 0);
    expect([spooledBytes > 19 * MIB, readdirSync(folder)]).toEqual([isSpooled, []]);
    await saving;
    heap.root.bytes[0] = 1;
    assert(Buffer.concat(chunks).equals(expected));
  }
});

test("deep, long and much shared values take no more room or stack", async () => {
  const heap = await openHeap();
  const Link = struct("Link", { next: "any", after: "any" });
  const chain = (make) => range(12_000, (index) => index).reduce(make, null);
  const text = "\u4e16".repeat(100_000);
  Object.assign(heap.root, {
    objects: chain((next, index) => ({ next, index })),
    structs: chain((next) => new Link(heap, { next })),
    frozen: heap.freeze(chain((next, index) => ({ next, index }))),
    texts: heap.from(range(1000, () => 0)).fill(text),
    table: new Map(range(20_000, (index) => [`key ${index}`, index + 0.5])),
    frozenBytes: heap.freeze([new Uint8Array(400_000).fill(7), text]),
  });
  const bytes = await heap.save();
  const copy = await restored(bytes);
  expect(await liveBytes(copy)).toBeLessThan(8 * MIB);
  const { objects, structs, frozen, texts, table, frozenBytes } = copy.root;
  for (const head of [objects, structs, frozen]) {
    let length = 0;
    for (let link = head; link; link = link.next) length++;
    expect(length).toBe(12_000);
  }
  expect([texts[999] === text, table.get("key 19999"), frozenBytes[0][399_999], frozenBytes[1] === text]).toEqual([
    true,
    19_999.5,
    7,
    true,
  ]);
  await expect(restored(bytes, { maxBytes: 4 * MIB })).rejects.toThrow("does not fit in a heap whose maxBytes is");
});

test.runIf(process.env.EBB_FUZZ_ROUNDS)("a frozen array may link to more groups than a word can number", async () => {
  const heap = await openHeap();
  heap.root.wide = heap.freeze(range(66_000, (index) => heap.freeze([index])));
  expect((await restored(await heap.save())).root.wide.slice(65_534, 65_537)).toEqual([[65_534], [65_535], [65_536]]);
});

test("a save has the state at its call, and saves to one path take effect in order", async () => {
  const heap = await openHeap();
  const folder = scratchFolder();
  const [path, link] = [join(folder, "state.ebb"), join(folder, "link.ebb")];
  symlinkSync("state.ebb", link);
  await heap.save(link);
  chmodSync(path, 0o600);
  const saves = range(4, (turn) => {
    heap.root.state = { turn, ballast: new Uint8Array(turn ? 0 : 8 * MIB) };
    return heap.save(link);
  });
  heap.root.state.turn = "later";
  await Promise.all(saves);
  expect((await restored(path)).root.state.turn).toBe(3);
  expect([statSync(path).mode & 0o777, lstatSync(link).isSymbolicLink(), readdirSync(folder).length]).toEqual([
    0o600,
    true,
    2,
  ]);
});

test("a save that is killed or meets a full disk leaves the old file whole", async () => {
  const heap = await openHeap();
  const folder = scratchFolder();
  const path = join(folder, "state.ebb");
  await heap.save(path);
  const old = readFileSync(path);
  const script = `
    const [fs, { Heap }] = [require("node:fs"), await import(process.env.EBB)];
    const [heap, { writeFileSync }] = [await Heap.create(), fs];
    let writes = 0;
    fs.writeFileSync = (...args) => (process.env.DIES && ++writes === 3 ? process.kill(process.pid, "SIGKILL") : writeFileSync(...args));
    heap.root.bytes = new Uint8Array(4 << 20);
    await heap.save(process.env.FILE).catch((error) => console.log(error.code, error.message));`;
  const run = (prefix) =>
    spawnSync("sh", ["-c", `${prefix} exec "$0" -e "$1"`, process.execPath, `(async () => {${script}})()`], {
      env: { ...process.env, EBB: new URL("../../dist/host/index-node.js", import.meta.url).href, FILE: path },
      encoding: "utf8",
      timeout: 60_000,
    });
  expect(run("ulimit -f 1000;").stdout).toMatch(/^EFBIG Cannot save to .*state\.ebb/);
  expect([readFileSync(path), readdirSync(folder)]).toEqual([old, ["state.ebb"]]);
  expect(run("export DIES=1;").signal).toBe("SIGKILL");
  expect([readFileSync(path), readdirSync(folder).length]).toEqual([old, 2]);
  await heap.save(path);
  expect(readdirSync(folder)).toEqual(["state.ebb"]);
});

test.each([
  ["under stress", STRESSED],
  ["at full speed", { maxBytes: 256 * MIB }],
])("the file is one moment while other threads write, %s", async (_name, options) => {
  const heap = await openHeap(options);
  const Count = struct("Count", { value: "f64" });
  const ballast = () => range(2000, (id) => ({ id }));
  const steps = () => ({ first: { value: 0 }, ballast: ballast(), queue: [], last: new Count(heap) });
  const account = () => ({ mutex: new Mutex(heap), cents: 100, ballast: ballast(), entries: new Int32Array(1) });
  Object.assign(heap.root, { one: steps(), other: steps(), accounts: range(3, account) });
  await Promise.all(["one", "other"].map((name) => nextMessage(startJob(heap, "transferAndCount", name))));
  const counts = new Set();
  for (let round = 0; round < 6 || counts.size < 3; round++) {
    assert(round < 1000, "The writers are stuck.");
    const { root } = await restored(await heap.save(), { maxBytes: 32 * MIB });
    for (const { first, queue, last } of [root.one, root.other]) {
      const queued = queue.at(-1) ?? 0;
      assert(
        first.value >= queued && queued >= last.value && first.value - last.value <= 1,
        `${[first.value, queued, last.value]}`,
      );
    }
    const total = (read) => root.accounts.reduce((sum, account) => sum + read(account), 0);
    assert.deepEqual([total(({ cents }) => cents), total(({ entries }) => entries[0])], [300, 0]);
    counts.add(root.one.last.value);
    await new Promise((resume) => setTimeout(resume, 5));
  }
});

test("a mutex that is held for good does not stop a save, and comes back unlocked", async () => {
  const heap = await openHeap();
  Object.assign(heap.root, { mutex: new Mutex(heap), never: new Channel(heap) });
  await nextMessage(startJob(heap, "lockAndStay"));
  expect([(await restored(await heap.save())).root.mutex.tryLock(), heap.root.mutex.tryLock()]).toEqual([true, false]);
});
