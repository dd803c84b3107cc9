// The mixes of sizes, kinds and lifetimes through which the seeded tests go.

export const Kind = { Numbers: 0, Text: 1, Buffer: 2, Bytes: 3, Subarray: 4, Data: 5, List: 6, References: 7 };
export const KIND_COUNT = Object.keys(Kind).length;
const LIFETIMES = 3;

/** One mix, with sizes from 16 bytes to 2 ** `mostPower`. It may be of one size or kind, or of all. */
export function chooseMix(random, mostPower) {
  const powers = [0, 1].map(() => 4 + random((mostPower - 4) * 8 + 1) / 8).sort((a, b) => a - b);
  const [leastPower, topPower] = [powers, [powers[1], powers[1]], [powers[0], mostPower], [4, mostPower]][random(4)];
  const kinds = random(3) ? 1 + random(2 ** KIND_COUNT - 1) : 1 << random(KIND_COUNT);
  return { leastPower, topPower, kinds, lifetime: random(LIFETIMES) };
}

export const argumentsOf = (mix, totalBytes, budget, pinOdds = 0) => [
  totalBytes,
  budget,
  mix.leastPower,
  mix.topPower,
  mix.kinds,
  mix.lifetime,
  pinOdds,
];
