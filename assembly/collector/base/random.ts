// A per-thread xorshift generator, for identity hashes and the stress mode's choices.

let state: u32 = 1;

export function seedRandom(seed: u32): void {
  state = (seed * 0x9e3779b1) | 1;
}

/** Never 0. */
export function random(): u32 {
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  return state;
}

@inline
export function oneIn(odds: u32): bool {
  return (random() >> 8) % odds == 0;
}
