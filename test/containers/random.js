// Seeded random numbers. SEED in the environment replays a run.

export const SEED = Number(process.env.SEED ?? 1 + Math.floor(Math.random() * 0x7fffffff));

/** Returns a function that gives integers from 0 up to a bound. */
export function randomSource(seed) {
  let state = seed;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}
