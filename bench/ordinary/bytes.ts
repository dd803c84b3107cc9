// size 65536, steps 2500
// The tightest loops there are: one store or one load of a byte in each turn.
let bytes = new Uint8Array(0);
let sum: i32 = 0;
export function setup(size: i32): void { bytes = new Uint8Array(size); }
export function step(): void {
  const start = changetype<usize>(bytes.buffer), length = bytes.length, first = sum;
  for (let i = 0; i < length; i++) store<u8>(start + i, i + first);
  let total = 0;
  for (let i = 0; i < length; i++) total += load<u8>(start + i) ^ i;
  sum = sum * 31 + total + 1;
}
export function finish(): i32 { return sum; }
