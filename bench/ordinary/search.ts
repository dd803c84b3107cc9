// size 200000, steps 400
// Table-driven search with tables from memory.data: an automaton, a skip table and a checksum.

const CLASSES = memory.data(256);
/** States by classes of byte: other, letter, digit, dot, at sign. State 5 has seen a whole address. */
const NEXT_STATE = memory.data<u8>([
  0, 1, 1, 0, 0, 0, 0, 0,
  0, 1, 1, 1, 2, 0, 0, 0,
  0, 3, 3, 0, 0, 0, 0, 0,
  0, 3, 3, 4, 0, 0, 0, 0,
  0, 5, 0, 0, 0, 0, 0, 0,
  0, 1, 1, 1, 0, 0, 0, 0,
]);
const SKIPS = memory.data(256);
const CRC_TABLE = memory.data(1024);

function countAddresses(start: usize, end: usize): i32 {
  let found = 0;
  for (let at = start, state: usize = 0; at < end; at++) {
    state = load<u8>(NEXT_STATE + 8 * state + load<u8>(CLASSES + load<u8>(at)));
    found += i32(state == 5);
  }
  return found;
}

function countMatches(start: usize, end: usize, pattern: ArrayBuffer): i32 {
  const length = <usize>pattern.byteLength;
  const wanted = changetype<usize>(pattern);
  memory.fill(SKIPS, <u8>length, 256);
  for (let i: usize = 0; i < length - 1; i++) store<u8>(SKIPS + load<u8>(wanted + i), length - 1 - i);
  let found = 0;
  for (let at = start; at + length <= end; at += load<u8>(SKIPS + load<u8>(at + length - 1))) {
    if (load<u8>(at) == load<u8>(wanted) && memory.compare(at, wanted, length) == 0) found++;
  }
  return found;
}

function crcOf(start: usize, end: usize): u32 {
  let crc = ~<u32>0;
  for (let at = start; at < end; at++) crc = load<u32>(CRC_TABLE + 4 * ((crc ^ load<u8>(at)) & 255)) ^ (crc >> 8);
  return ~crc;
}

const WORDS = ["write", "to", "kim@example.org", "about", "the", "42", "harbour", "lights", "at@noon", "today."];
let text = new Uint8Array(0);
let round = 0;
let total: u32 = 0;

export function setup(size: i32): void {
  for (let code = 0; code < 256; code++) {
    const isLetter = code >= 97 && code <= 122, isDigit = code >= 48 && code <= 57;
    store<u8>(CLASSES + code, isLetter ? 1 : isDigit ? 2 : code == 46 ? 3 : code == 64 ? 4 : 0);
    let crc = <u32>code;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    store<u32>(CRC_TABLE + 4 * code, crc);
  }
  const words = new Array<string>();
  for (let length = 0, seed: u32 = 1; length < size; length += words[words.length - 1].length + 1) {
    seed = seed * 1664525 + 1013904223;
    words.push(WORDS[(seed >> 16) % WORDS.length]);
  }
  text = Uint8Array.wrap(String.UTF8.encode(words.join(" ")));
}

export function step(): void {
  const start = text.dataStart, end = start + text.length;
  const pattern = String.UTF8.encode(`${WORDS[round++ % WORDS.length]} harbour`);
  total = total * 31 + countAddresses(start, end) + countMatches(start, end, pattern) + crcOf(start, end);
}

export function finish(): i32 {
  return total;
}
