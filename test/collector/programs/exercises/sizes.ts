// Objects of any size, which must arrive zeroed and keep their contents.

import { Cell } from "./lists";

let buffers: ArrayBuffer[] = [];
let byteArrays: StaticArray<u8>[] = [];
let referenceArrays: StaticArray<Cell | null>[] = [];

function expectBytes(start: usize, length: i32, value: u8, problem: string): void {
  for (let index = 0; index < length; index++) assert(load<u8>(start + index) == value, problem);
}

/** Never zero, and different for neighbours. */
function patternOf(index: i32): u8 {
  return <u8>(1 + (index % 255));
}

function paint(start: usize, length: i32, index: i32): void {
  expectBytes(start, length, 0, "a new object is not zeroed");
  memory.fill(start, patternOf(index), length);
}

/** `new ArrayBuffer` would hide dirty memory if it cleared it again, so these use the bare allocator. */
export function keepBuffer(bytes: i32): void {
  const buffer = changetype<ArrayBuffer>(__new(bytes, idof<ArrayBuffer>()));
  paint(changetype<usize>(buffer), bytes, buffers.length);
  buffers.push(buffer);
}

export function keepByteArray(bytes: i32): void {
  const array = changetype<StaticArray<u8>>(__new(bytes, idof<StaticArray<u8>>()));
  paint(changetype<usize>(array), bytes, byteArrays.length);
  byteArrays.push(array);
}

const SLOTS_PER_CELL = 61;

export function keepReferenceArray(bytes: i32): void {
  const array = new StaticArray<Cell | null>(bytes >> 2);
  for (let index = 0; index < array.length; index++) assert(array[index] == null, "a new object is not zeroed");
  for (let index = array.length - 1; index >= 0; index -= SLOTS_PER_CELL) array[index] = new Cell(index);
  referenceArrays.push(array);
}

/** Returns the sum of their sizes. */
export function checkSized(): i32 {
  let total = 0;
  for (let index = 0; index < buffers.length; index++) {
    expectBytes(changetype<usize>(buffers[index]), buffers[index].byteLength, patternOf(index), "a buffer has changed");
    total += buffers[index].byteLength;
  }
  for (let index = 0; index < byteArrays.length; index++) {
    expectBytes(
      changetype<usize>(byteArrays[index]),
      byteArrays[index].length,
      patternOf(index),
      "a byte array has changed",
    );
    total += byteArrays[index].length;
  }
  for (let index = 0; index < referenceArrays.length; index++) {
    const array = referenceArrays[index];
    for (let slot = array.length - 1; slot >= 0; slot -= SLOTS_PER_CELL)
      assert(array[slot]!.value == slot, "a reference array has changed");
    total += array.length << 2;
  }
  return total;
}

export function dropSized(): void {
  buffers = [];
  byteArrays = [];
  referenceArrays = [];
}

/** Allocates the one object and nothing else. */
export function discardByteArray(bytes: i32): usize {
  return changetype<usize>(new StaticArray<u8>(bytes));
}

@shared let newest: ArrayBuffer | null = null;

/** Keeps a buffer, and uses bulk and atomic instructions on it and on the one that any thread made last. */
export function keepBufferInBulk(bytes: i32): void {
  const buffer = new ArrayBuffer(bytes);
  const start = changetype<usize>(buffer);
  const source = newest;
  if (source) memory.copy(start, changetype<usize>(source), bytes);
  assert(!source || atomic.load<u8>(start + bytes - 1) != 0, "a copy is incomplete");
  memory.fill(start, patternOf(buffers.length), bytes);
  buffers.push(buffer);
  newest = buffer;
}
