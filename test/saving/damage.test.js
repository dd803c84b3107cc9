// A file that is not a sound saved heap is refused. With EBB_FUZZ_ROUNDS the reader is fuzzed for longer.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Heap } from "../../dist/host/index.js";
import { portableCrc32 } from "../../dist/host/saving/checksum.js";
import { SEED, randomSource } from "../containers/random.js";
import { MIB, openHeap } from "../objects/support.js";
import { checkSample } from "./sample.js";
import { VERSION_1, fileOf, sampleContents, scratchFolder } from "./support.js";

const ROUNDS = Number(process.env.EBB_FUZZ_ROUNDS ?? 150);
const SMALL = { maxBytes: 16 * MIB, collectorThreads: 0 };
const sound = readFileSync(VERSION_1);
const refusalOf = (restore) =>
  Heap.create({ ...SMALL, restore }).then(
    (heap) => heap.close(),
    ({ message }) => message,
  );
const bytes = (text) => [text.length, ...Buffer.from(text, "latin1")];

test("the format is as documented, with blocks of any size", async () => {
  const [, hex] = /```text\n([^`]*)```\n*$/.exec(
    readFileSync(new URL("../../docs/using/saved-files.md", import.meta.url), "utf8"),
  );
  const { root } = await openHeap({ ...SMALL, restore: fileOf(Buffer.from(hex.replace(/#.*|\s/g, ""), "hex")) });
  expect([[...root.list], root.self === root]).toEqual([[1, -1, "hi"], true]);
  checkSample(await openHeap({ restore: fileOf(sampleContents(), { blockBytes: 37 }) }));
  expect(portableCrc32(Buffer.from("6789"), portableCrc32(Buffer.from("12345"), 0))).toBe(0xcbf43926);
});

test("a foreign, newer, cut or damaged file is refused by name", async () => {
  const path = join(scratchFolder(), "state.ebb");
  const twoBlocks = fileOf(sampleContents(), { blockBytes: 1000 });
  const block = (number) => twoBlocks.subarray(16 + 1008 * number, 16 + 1008 * (number + 1));
  const cases = [
    ["", "it is empty"],
    ['{"a": 1}', "it is not a saved Ebb heap."],
    [gzipSync(sound), "compressed with gzip"],
    [sound.toString("latin1"), "handled as text"],
    [fileOf(sampleContents(), { version: 2 }), "from a newer release of Ebb. Its format is version 2"],
    [Buffer.concat([sound, sound]), "goes on past its end"],
    [Buffer.concat([twoBlocks.subarray(0, 16), block(1), block(0)]), "the block at byte 16 fails its checksum"],
    ...[3, 15, 16, 19, 20, 900, -9, -8, -1].map((end) => [sound.subarray(0, end), "it is cut short"]),
    ...[8, 12, 17, 19, 20, 900, -9, -5, -1].map((at) => [sound.with(at, sound.at(at) ^ 0x10), "it is damaged"]),
  ];
  for (const [file, reason] of cases) {
    writeFileSync(path, file);
    expect(await refusalOf(path)).toMatch(new RegExp(`^Cannot restore ${path}: .*${reason}`));
  }
});

test("contents that would harm the heap are refused, though their checksums hold", async () => {
  const asRoot = (...value) => [11, 0, 0, 1, 7, ...bytes("a"), ...value];
  const point = (references, cells, fields) => [22, 0, 0, references, cells, 7, ...bytes(`["P",[${fields}]]`)];
  const group = (entries, links, words, ...nodes) => [23, 0, 0, 2, entries, links, words, ...nodes];
  const cases = [
    [[64], "a kind that cannot be there"],
    [asRoot(), "end too soon"],
    [asRoot(64, 64), "a size that is wrong"],
    [asRoot(10, 0), "a reference to nothing"],
    [asRoot(16, 1, 4), "a kind that cannot be there"],
    [asRoot(15, 2, 65, 0, 5, 2, 0), "comes twice"],
    [asRoot(12, 0, 1, 65, 0), "a key that is not valid"],
    [asRoot(14, 0, 5, 1, 69, 0), "a key that is not valid"],
    [asRoot(8, ...bytes("a\0")), "badly encoded"],
    [asRoot(9, ...bytes("-0")), "badly encoded"],
    [asRoot(18, 5, ...bytes("abc")), "a size that is wrong"],
    [asRoot(...point(0, 0, '["x","f64"]')), "does not match its declaration"],
    [asRoot(...point(1, 0, '["x","f64"]'), 0), "does not match its declaration"],
    // A list that holds itself, directly or by a link, and is not marked as tangled.
    [asRoot(...group(1, 0, 2, 2, 9, 1, 24, 0)), "a frozen value that is not sound"],
    [asRoot(...group(1, 1, 2, 2, 9, 1, 25, 0, 0, 1)), "a frozen value that is not sound"],
    [asRoot(...group(1, 1, 2, 34, 9, 1, 25, 0, 1, 1)), "a frozen value that is not sound"],
    [asRoot(...group(2, 0, 5, 0, 9, 0, 7, ...bytes("[f()]"))), "a key that is not valid"],
    [asRoot(...group(1, 0, 1, 2, 9, 1, 64)), "a size that is wrong"],
  ];
  for (const [contents, reason] of cases) expect(await refusalOf(fileOf(contents)), String(contents)).toContain(reason);
  expect(await refusalOf(fileOf(asRoot(...group(1, 1, 2, 34, 9, 1, 25, 0, 0, 1))))).toBeUndefined();
});

test(`a fuzzed file is refused or gives a sound heap (SEED=${SEED})`, { timeout: 120_000 + 100 * ROUNDS }, async () => {
  const random = randomSource(SEED);
  const original = [...sampleContents()];
  const changes = [
    (contents, at) => (contents[at] = random(256)),
    (contents, at) => (contents[at] = random(28)),
    (contents, at) => (contents[at] ^= 1 << random(8)),
    (contents, at) => (contents[at] += random(2) ? 1 : -1),
    (contents, at) => contents.splice(at, random(4)),
    (contents, at) => contents.splice(at, 0, ...[255, 255, 255, 255, 15].slice(random(5))),
    (contents, at, from = random(original.length)) =>
      contents.splice(at, random(12), ...original.slice(from, from + random(12))),
  ];
  let accepted = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const contents = [...original];
    do changes[random(changes.length)](contents, random(contents.length));
    while (random(4) === 0);
    const heap = await Heap.create({ ...SMALL, verify: true, restore: fileOf(contents) }).catch((error) =>
      assert.match(
        error.message,
        /^Cannot restore the saved heap: it is damaged|does not fit in a heap/,
        `round ${round}`,
      ),
    );
    if (!heap) continue;
    accepted++;
    try {
      heap.toJS(heap.root);
    } catch (error) {
      // Only the engine knows its patterns, and that a frozen object names a key twice.
      assert.match(error.message, /regular expression|RegExp|redefine/, `round ${round}: ${error.stack}`);
    }
    await heap.collect();
    assert.equal(await refusalOf(await heap.save()), undefined, `round ${round}`);
    await heap.close();
  }
  expect(accepted).toBeGreaterThan(ROUNDS / 20);
});
