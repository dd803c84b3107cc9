// size 65536, steps 3000
// A checksum that takes four bytes at a time through look-up tables in module-level constants.
function tableAfter(zeros: i32): StaticArray<u32> {
  const table = new StaticArray<u32>(256);
  for (let byte = 0; byte < 256; byte++) {
    let rest = <u32>byte;
    for (let bit = 0; bit < 8 + 8 * zeros; bit++) rest = rest & 1 ? rest >> 1 ^ 0xedb88320 : rest >> 1;
    table[byte] = rest;
  }
  return table;
}
const T0 = tableAfter(0), T1 = tableAfter(1), T2 = tableAfter(2), T3 = tableAfter(3);
let message = new Uint32Array(0);
let sum: u32 = 0;
export function setup(size: i32): void {
  message = new Uint32Array(size / 4);
  for (let i = 0; i < message.length; i++) message[i] = i * 0x9e3779b1;
}
export function step(): void {
  let crc = ~sum;
  for (let i = 0; i < message.length; i++) {
    crc ^= message[i];
    crc = unchecked(T3[crc & 255] ^ T2[crc >> 8 & 255] ^ T1[crc >> 16 & 255] ^ T0[crc >> 24]);
  }
  sum = ~crc;
}
export function finish(): i32 { return sum; }
