// Unions in styles that the published ones do not use. The test installs this file as a package.

export class Text {
  constructor(public text: string) {}
}

function visitTagged(bits: usize, cookie: u32): void {
  if (bits & 1) __visit(bits & ~1, cookie);
}

function tagged(text: Text): usize {
  return changetype<usize>(text) | 1;
}

/** A tag in the low bit, set by a constructor, with a helper that is given the cookie. */
export class Cell {
  protected bits: usize;
  constructor(text: string) { this.bits = tagged(new Text(text)); }
  get text(): string { return changetype<Text>(this.bits & ~1).text; }
  swap(other: Cell): void {
    const bits = this.bits;
    this.bits = other.bits;
    other.bits = 0;
    __collect();
    other.bits = bits;
  }
  @unsafe protected __visit(cookie: u32): void { visitTagged(this.bits, cookie); }
}

/** Has a visitor beside that of its base, and a tag that is written apart from the pointer. */
export class Pair extends Cell {
  hasSecond: bool = false;
  second: u32 = 12345;
  @unsafe protected __visit(cookie: u32): void {
    if (this.hasSecond) __visit(this.second, cookie);
  }
}

export function setSecond(pair: Pair, text: string): void {
  pair.hasSecond = true;
  pair.second = changetype<u32>(new Text(text));
}

/** Its elements follow its fields, and it never calls `__link`. */
export class Tuple<T> {
  length: i32 = 0;
  static of<T>(length: i32): Tuple<T> {
    const tuple = changetype<Tuple<T>>(__new(offsetof<Tuple<T>>() + length * 4, idof<Tuple<T>>()));
    tuple.length = length;
    return tuple;
  }
  private slot(index: i32): usize { return changetype<usize>(this) + offsetof<Tuple<T>>() + index * 4; }
  get(index: i32): T { return load<T>(this.slot(index)); }
  set(index: i32, value: T): void { store<T>(this.slot(index), value); }
  @unsafe private __visit(cookie: u32): void {
    for (let i = 0; i < this.length; i++) __visit(load<usize>(this.slot(i)), cookie);
  }
}

/** Elements in a block of their own. */
export class Bag {
  private readonly block: usize = heap.alloc(4096);
  private count: i32 = 0;
  add(text: string): void {
    store<usize>(this.block + 4 * this.count++, changetype<usize>(text));
    __link(changetype<usize>(this), changetype<usize>(text), true);
  }
  replace(index: i32, text: string): void {
    store<string>(this.block + 4 * index, text);
    __link(changetype<usize>(this), changetype<usize>(text), true);
  }
  at(index: i32): string { return load<string>(this.block + 4 * index); }
  @unsafe private __visit(cookie: u32): void {
    for (let i = 0; i < this.count; i++) __visit(load<usize>(this.block + 4 * i), cookie);
  }
}

/** Uses a union that the caller never sees, for a long time. */
export function churn(rounds: i32): i32 {
  let total = 0;
  for (let i = 0; i < rounds; i++) total += new Cell("x".repeat(1000)).text.length;
  return total;
}
