// Uses the parts of the standard library that keep state in static memory, on many threads at once.

import { Channel, Thread, spawn } from "ebb-gc/assembly";

const scratchList = [0, 0, 0];

function mix(digest: u32, text: string): u32 {
  for (let index = 0; index < text.length; index++) digest = digest * 31 + text.charCodeAt(index);
  return digest;
}

/** Depends only on its seed, unless threads share state. */
export function digestOf(seed: i32): u32 {
  NativeMath.seedRandom(seed);
  let digest: u32 = 0;
  for (let turn = 0; turn < 300; turn++) {
    const number = Math.random() * 1e6;
    assert(abs(parseFloat(number.toString()) - number) < 1e-6);
    digest = mix(digest, `${seed}: ${number} and ${<f32>number}, ${(<i64>(number * 1e9)).toString(36)} at ${turn}`);

    const numbers = new Array<f64>(40).map<f64>(() => Math.random());
    const words = numbers.map<string>((value) => value.toString());
    digest = mix(
      digest,
      numbers.sort().join() + words.sort((a, b) => a.length - b.length || i32(a > b) - i32(a < b)).join(),
    );

    scratchList[turn % 3] = seed + turn;
    if (turn >= 2)
      digest = mix(digest, scratchList.join() + Math.sin(number * 1e20).toString() + Math.pow(number, 0.3).toString());
    digest = mix(digest, new Date(<i64>(number * 1e6)).toISOString() + "straße ǆ".toUpperCase());
  }
  return digest;
}

class Racer {
  constructor(
    readonly seed: i32,
    readonly arrived: Channel<bool>,
    readonly go: Channel<bool>,
  ) {}
}

function race(racer: Racer): u32 {
  racer.arrived.send(true);
  racer.go.receiveOr(true);
  return digestOf(racer.seed);
}

/** Returns how many threads got what this one gets alone. */
export function agreeingDigests(seed: i32, count: i32): i32 {
  const arrived = new Channel<bool>(count);
  const go = new Channel<bool>(1);
  const threads: Thread<u32>[] = [];
  for (let index = 0; index < count; index++) threads.push(spawn(race, new Racer(seed + index, arrived, go)));
  for (let index = 0; index < count; index++) arrived.receive();
  go.close();
  const digests = threads.map<u32>((thread) => thread.join());
  let agreeing = 0;
  for (let index = 0; index < count; index++) agreeing += i32(digests[index] == digestOf(seed + index));
  return agreeing;
}

export function unseededRandomsDiffer(): bool {
  return spawn((_: i32): f64 => Math.random(), 0).join() != Math.random();
}
