// A large archive that changes slowly, behind queries that make much short-lived garbage: long old cycles, during
// which young ones have plenty to free.

class Note {
  value: i32;
  next: Note | null;
  constructor(value: i32, next: Note | null) {
    this.value = value;
    this.next = next;
  }
}

const NOTES_PER_FILE = 16;
const NOTES_PER_QUERY = 200;

let files: Array<Note | null> = [];
let seed = 362436069;

function random(bound: i32): i32 {
  seed ^= seed << 13;
  seed ^= seed >>> 17;
  seed ^= seed << 5;
  return (seed & 0x7fffffff) % bound;
}

function chain(length: i32, value: i32, rest: Note | null): Note | null {
  for (let i = 0; i < length; i++) rest = new Note((value + i) & 255, rest);
  return rest;
}

function total(note: Note | null): i32 {
  let sum = 0;
  while (note) {
    sum += note.value;
    note = note.next;
  }
  return sum;
}

export function setup(size: i32): void {
  files = new Array<Note | null>(size);
  for (let i = 0; i < size; i++) files[i] = chain(NOTES_PER_FILE, i, null);
}

export function step(i: i32): i32 {
  files[random(files.length)] = chain(NOTES_PER_FILE, i, null);
  return total(chain(NOTES_PER_QUERY, i, files[random(files.length)]));
}

export function finish(): i32 {
  let sum = 0;
  for (let i = 0; i < files.length; i++) sum = (sum + total(files[i])) & 0xffffff;
  return sum;
}
