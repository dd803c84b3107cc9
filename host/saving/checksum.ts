// CRC-32, as in zlib and PNG.

import { platform } from "../platform/platform.js";

const POLYNOMIAL = 0xedb88320;

/** For a byte that is followed by none, one, two or three more. */
let tables: Int32Array | undefined;

function makeTables(): Int32Array {
  const made = new Int32Array(4 * 256);
  for (let byte = 0; byte < 256; byte++) {
    made[byte] = byte;
    for (let bit = 0; bit < 8; bit++) made[byte] = (made[byte] >>> 1) ^ (made[byte] & 1 ? POLYNOMIAL : 0);
  }
  for (let at = 256; at < made.length; at++) made[at] = (made[at - 256] >>> 8) ^ made[made[at - 256] & 255];
  return made;
}

export function portableCrc32(bytes: Uint8Array, previous: number): number {
  const table = (tables ??= makeTables());
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let [crc, at] = [~previous, 0];
  for (; at + 4 <= bytes.length; at += 4) {
    crc ^= view.getInt32(at, true);
    crc =
      table[768 + (crc & 255)] ^
      table[512 + ((crc >>> 8) & 255)] ^
      table[256 + ((crc >>> 16) & 255)] ^
      table[crc >>> 24];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]) & 255];
  return ~crc >>> 0;
}

/** `previous` is that of the bytes before these, or 0. */
export const crc32 = (bytes: Uint8Array, previous: number): number =>
  (platform.files?.crc32() ?? portableCrc32)(bytes, previous);
