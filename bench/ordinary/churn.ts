// size 50000, steps 150
// Scratch buffers of tens of kilobytes, each barely touched and dropped at once.
let spread: i32 = 0;
let count: i32 = 0;
let sum: i32 = 0;
export function setup(size: i32): void { spread = size; }
export function step(): void {
  for (let i = 0; i < 1000; i++, count++) {
    const scratch = new Uint8Array(9000 + <i32>(<u32>count * 7919 % <u32>spread));
    scratch[count & 4095] = <u8>count;
    sum = sum * 31 + scratch[count & 4095] + scratch[scratch.length - 1];
  }
}
export function finish(): i32 { return sum; }
