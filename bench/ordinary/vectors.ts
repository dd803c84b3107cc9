// size 16384, steps 42000
// asc: --enable simd
// SIMD kernels over typed arrays, a static array and a string.

function scaleAndAdd(target: Float32Array, source: Float32Array, factor: f32): void {
  const to = target.dataStart, from = source.dataStart, factors = f32x4.splat(factor);
  for (let at: usize = 0, end = <usize>target.byteLength; at < end; at += 16) {
    v128.store(to + at, f32x4.add(f32x4.mul(v128.load(to + at), factors), v128.load(from + at)));
  }
}

function brighten(view: ArrayBufferView, amount: u8): void {
  for (let at = view.dataStart, end = at + view.byteLength; at < end; at += 16) {
    v128.store(at, i8x16.add(v128.load(at), i8x16.splat(amount)));
  }
}

function sumOf(values: StaticArray<i32>): i32 {
  let sums = i32x4.splat(0);
  for (let at = changetype<usize>(values), end = at + 4 * values.length; at < end; at += 16) {
    sums = i32x4.add(sums, v128.load(at));
  }
  return i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
}

function countOf(text: string, code: u16): i32 {
  let count = 0;
  for (let at = changetype<usize>(text), end = at + 2 * text.length - 15; at < end; at += 16) {
    count += popcnt(i16x8.bitmask(i16x8.eq(v128.load(at), i16x8.splat(code))));
  }
  return count;
}

let signal = new Float32Array(0);
let drift = new Float32Array(0);
let pixels = new Uint8Array(0);
let counts = new StaticArray<i32>(0);
let text = "";
let total = 0;

export function setup(size: i32): void {
  signal = new Float32Array(size);
  drift = new Float32Array(size);
  pixels = new Uint8Array(4 * size);
  counts = new StaticArray<i32>(size);
  text = "one, two, three ".repeat(size / 16);
  for (let i = 0; i < size; i++) drift[i] = <f32>(counts[i] = i % 97);
}

export function step(): void {
  scaleAndAdd(signal, drift, 0.5);
  brighten(pixels, <u8>total);
  total = total * 31 + sumOf(counts) + countOf(text, 44) + pixels[5] + <i32>signal[11];
}

export function finish(): i32 {
  return total;
}
