// Saved files put together and taken apart as docs/using/saved-files.md says, without the code that does so.

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { onTestFinished } from "vitest";

export const VERSION_1 = new URL("version-1.ebb", import.meta.url);
export const MAGIC = Buffer.from("\x89EBB\r\n\x1a\n", "latin1");

/** A gzip stream ends with the CRC-32 of its contents, and their length. */
const crc32 = (bytes) => gzipSync(bytes, { level: 0 }).subarray(-8, -4);
const word = (value) => Buffer.from(Uint32Array.of(value).buffer);

export function fileOf(contents, { version = 1, blockBytes = 1 << 17 } = {}) {
  const header = Buffer.concat([MAGIC, word(version)]);
  const [parts, summed] = [[header, crc32(header)], []];
  for (let at = 0, block; block?.length !== 0; at += blockBytes) {
    block = Buffer.from(contents.slice(at, at + blockBytes));
    summed.push(word(block.length), block);
    parts.push(word(block.length), block, crc32(Buffer.concat(summed)));
  }
  return Buffer.concat(parts);
}

/** It has one block. */
export const sampleContents = () => readFileSync(VERSION_1).subarray(20, -12);

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ebb-saving-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
