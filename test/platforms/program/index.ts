// One program for every platform: it allocates, starts threads, imports JavaScript and makes sound.

import { parallelFor, spawn } from "ebb-gc/assembly";

class Link {
  constructor(
    public value: i32,
    public next: Link | null,
  ) {}
}

/** Adds up the numbers below `count`, with garbage all around the list that holds them. */
export function sumList(count: i32): i32 {
  let head: Link | null = null;
  for (let value = 0; value < count; value++) head = new Link(new Array<i32>(200).fill(value)[199], head);
  let sum = 0;
  while (head) {
    sum += head.value;
    head = head.next;
  }
  return sum;
}

export function greet(name: string): string {
  return `hello, ${name}`;
}

function square(index: i32, all: i32[]): void {
  all[index] = index * index;
}

export function squares(count: i32): i32[] {
  const all = new Array<i32>(count);
  parallelFor(0, count, square, all, 2);
  return all;
}

@shared const STARTED = memory.data(4, 4);

/** Spinning keeps this thread from running the task itself. */
export function sumElsewhere(count: i32): i32 {
  atomic.store<i32>(STARTED, 0);
  const thread = spawn((count: i32): i32 => {
    atomic.store<i32>(STARTED, 1);
    return sumList(count);
  }, count);
  for (const end = Date.now() + 30_000; !atomic.load<i32>(STARTED);) assert(Date.now() < end, "No worker came.");
  return thread.join();
}

export function sumInTask(count: i32): i32 {
  return spawn(sumList, count).join();
}

export function randomBytes(): Uint8Array {
  const bytes = new Uint8Array(32);
  crypto.getRandomValues(bytes);
  return bytes;
}

@external("env", "twice")
@external.js("return 2 * value;")
declare function twice(value: i32): i32;

export function doubled(value: i32): i32 {
  return twice(value);
}

export function fail(): void {
  throw new Error("é went wrong");
}

class Voice {
  constructor(public level: f32) {}
}

@shared let voices: Voice[] = [new Voice(0)];

export function play(levels: f32[]): void {
  voices = levels.map((level: f32): Voice => new Voice(level));
}

/** Leaves 64 KiB of garbage. */
export function render(frames: i32): Float32Array {
  const samples = new Float32Array(frames);
  for (let frame = 0; frame < frames; frame++) {
    const levels = new Array<f32>(128);
    for (let index = 0; index < voices.length; index++) levels[index] = voices[index].level;
    samples[frame] = levels.reduce((sum: f32, level: f32): f32 => sum + level, 0);
  }
  return samples;
}
