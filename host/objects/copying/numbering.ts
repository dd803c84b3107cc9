// Numbers the objects of a value in the order in which they are met, to find its cycles and shared parts.
// This is the largest cost of copying, and most values are trees, so it starts with the least that can show a repeat.

/** Searching so few objects is quicker than hashing them. */
const FEW = 8;

export class Numbering {
  count = 0;
  private readonly first = Array.from<object | undefined>({ length: FEW });
  private seen: Set<object | undefined> | undefined = undefined;
  /** Takes the place of `seen` at the first repeat. */
  private numbers: Map<object | undefined, number> | undefined = undefined;

  /** The number of an object that was met before. Otherwise it takes the next one, and the result is -1. */
  meet(object: object): number {
    const { count, seen, numbers } = this;
    if (seen) {
      if (seen.add(object).size === count) return this.listNumbers(seen).get(object)!;
    } else if (numbers) {
      const number = numbers.get(object);
      if (number !== undefined) return number;
      numbers.set(object, count);
    } else {
      for (let number = 0; number < count; number++) if (this.first[number] === object) return number;
      if (count < FEW) this.first[count] = object;
      else this.seen = new Set(this.first).add(object);
    }
    this.count++;
    return -1;
  }

  reset(): void {
    for (let at = Math.min(this.count, FEW); at--;) this.first[at] = undefined;
    this.seen = this.numbers = undefined;
    this.count = 0;
  }

  private listNumbers(seen: Set<object | undefined>): Map<object | undefined, number> {
    const numbers = new Map<object | undefined, number>();
    for (const object of seen) numbers.set(object, numbers.size);
    this.seen = undefined;
    return (this.numbers = numbers);
  }
}
