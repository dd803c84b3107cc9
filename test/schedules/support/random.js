// Seeded random numbers. Neighbouring seeds give unrelated sequences.

export class Random {
  constructor(seed, stream) {
    this.state = Math.imul(seed, 0x2c1b3c6d) ^ Math.imul(stream + 1, 0x297a2d39);
  }

  /** In [0, 1). */
  fraction() {
    let mixed = (this.state = (this.state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }

  below(bound) {
    return Math.floor(this.fraction() * bound);
  }

  oneIn(odds) {
    return this.below(odds) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** From 1 to `most`, with each order of magnitude about as likely as any other. */
  magnitude(most) {
    return 1 + this.below(Math.max(most >>> this.below(32 - Math.clz32(most)), 1));
  }
}
