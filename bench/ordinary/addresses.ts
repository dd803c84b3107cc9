// size 4096, steps 11000
// Generic helpers over addresses, shared by callers with buffers, strings and arrays of objects.

function swapElements<T>(first: usize, second: usize): void {
  const kept = load<T>(first);
  store<T>(first, load<T>(second));
  store<T>(second, kept);
}

function reverseWords(start: usize, count: i32): void {
  for (let low = start, high = start + 4 * (count - 1); low < high; low += 4, high -= 4) swapElements<u32>(low, high);
}

function checksum(start: usize, bytes: i32): u32 {
  let sum: u32 = 0;
  for (let at = start, end = start + bytes - 3; at < end; at += 4) sum = rotl<u32>(sum, 5) ^ load<u32>(at);
  return sum;
}

function addTo(start: usize, count: i32, amount: u32): void {
  for (let i = 0; i < count; i++) store<u32>(start + 4 * i, load<u32>(start + 4 * i) + amount + i);
}

class Label {
  constructor(public weight: i32, public text: string) {}
}

let words = new Uint32Array(0);
let fixed = new StaticArray<u32>(0);
let list = new Array<u32>();
let text = "";
const labels = new Array<Label>();
let total: u32 = 0;

export function setup(size: i32): void {
  words = new Uint32Array(size);
  fixed = new StaticArray<u32>(size / 4);
  list = new Array<u32>(size);
  text = "raw pointers ".repeat(size / 16);
  for (let i = 0; i < 8; i++) labels.push(new Label(i, i.toString()));
}

export function step(): void {
  for (let round = 0; round < 3; round++) {
    addTo(words.dataStart, words.length, total);
    addTo(changetype<usize>(fixed), fixed.length, total);
    addTo(list.dataStart, list.length, 7);
    reverseWords(words.dataStart, words.length);
    reverseWords(changetype<usize>(fixed), fixed.length);
    total += checksum(words.dataStart, words.byteLength) + checksum(list.dataStart, 4 * list.length);
    total += checksum(changetype<usize>(fixed), 4 * fixed.length) + checksum(changetype<usize>(text), 2 * text.length);
  }
  reverseWords(labels.dataStart, labels.length);
  total += labels[0].weight + checksum(changetype<usize>(labels[1]), 4);
}

export function finish(): i32 {
  return total;
}
