// What the shape tests share: random choices, leaves that know their number, and bits that look like references.

/** Sleeps briefly. With more threads than cores, every handshake would otherwise wait for a time slice. */
@external("host", "callback") export declare function nap(): void;

let state: u32 = 0;

export function seedWith(seed: u32): void {
  state = seed;
}

export function random(bound: i32): i32 {
  state = state * 1664525 + 1013904223;
  return <i32>((<u64>state * bound) >> 32);
}

export class Leaf {
  /** A lost leaf's memory is poisoned or reused, so the two no longer agree. */
  complement: i32;

  constructor(public serial: i32) {
    this.complement = ~serial;
  }
}

export function checkLeaf(leaf: Leaf, serial: i32): void {
  assert(leaf.serial == serial && leaf.complement == ~serial, "A leaf was lost");
}

class Untyped {
  bits: u32;
}

/** The front end guards raw accesses by the classes that it knows, but not one that names a numeric field. */
@inline
export function readBits(address: usize): u32 {
  return load<u32>(address, offsetof<Untyped>("bits"));
}

@inline
export function writeBits(address: usize, bits: u32): void {
  store<u32>(address, bits, offsetof<Untyped>("bits"));
}

/** Nobody waits for it, so a descheduled holder delays nobody. */
export function tryLock(word: usize): bool {
  return atomic.cmpxchg<u32>(word, 0, 1) == 0;
}

export function unlock(word: usize): void {
  atomic.store<u32>(word, 0);
}

const KEPT_DECOYS = 1024;
const RECENT_DECOYS = 8;
/** Stored references, tags and all. As cycles pass, they come to be stale, dead, or inside other objects. */
const decoys = new StaticArray<u32>(KEPT_DECOYS);

export function keepDecoy(bits: u32): void {
  decoys[random(random(64) ? RECENT_DECOYS : KEPT_DECOYS)] = bits;
}

export function pickDecoy(): u32 {
  const bits = decoys[random(random(2) ? RECENT_DECOYS : KEPT_DECOYS)];
  return random(4) ? bits : (bits & ~15) | (random(4) << 2);
}
