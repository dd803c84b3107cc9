// Durations of any number, in bounded memory. Unlike an HDR histogram, it takes any value that a log can hold.

/** Values are told apart by 14 bits of their mantissa, which is more than a report prints. */
const DROPPED_BITS = 9;
const asFloat = new Float32Array(1);
const asBits = new Int32Array(asFloat.buffer);

export class Distribution {
  count = 0;
  total = 0;
  longest = 0;
  /** The first value of each kind stands for the later ones. */
  private readonly kinds = new Map<number, { value: number; count: number }>();

  add(value: number): void {
    this.count++;
    this.total += value;
    this.longest = Math.max(this.longest, value);
    asFloat[0] = value;
    const key = asBits[0] >> DROPPED_BITS;
    const kind = this.kinds.get(key);
    if (kind) kind.count++;
    else this.kinds.set(key, { value, count: 1 });
  }

  get median(): number {
    const [lower, upper] = this.atRanks([Math.ceil(this.count / 2), Math.floor(this.count / 2) + 1]);
    return (lower + upper) / 2;
  }

  /** The percentiles rise. */
  atPercentiles(percentiles: number[]): number[] {
    return this.atRanks(percentiles.map((percentile) => Math.ceil((percentile * this.count) / 100)));
  }

  private atRanks(ranks: number[]): number[] {
    const values: number[] = [];
    let passed = 0;
    for (const { value, count } of [...this.kinds.values()].sort((a, b) => a.value - b.value)) {
      passed += count;
      while (ranks[values.length] <= passed) values.push(value);
    }
    return values;
  }
}
