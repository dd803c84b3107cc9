// A splay tree whose nodes carry trees of arrays and strings. Each step replaces one, so everything lives long enough
// to be promoted, and the collector has more work than the program.

class Cargo {
  left: Cargo | null = null;
  right: Cargo | null = null;
  numbers: Array<i32> | null = null;
  label: string = "";
}

class Branch {
  key: i32;
  cargo: Cargo | null;
  low: Branch | null = null;
  high: Branch | null = null;
  constructor(key: i32, cargo: Cargo | null) {
    this.key = key;
    this.cargo = cargo;
  }
}

const CARGO_DEPTH = 5;

let root = new Branch(0, null);
let seed = 49734321;

function random(): i32 {
  seed ^= seed << 13;
  seed ^= seed >>> 17;
  seed ^= seed << 5;
  return seed & 0x7fffffff;
}

function pack(depth: i32, name: string): Cargo {
  const cargo = new Cargo();
  if (depth > 0) {
    cargo.left = pack(depth - 1, name);
    cargo.right = pack(depth - 1, name);
  } else {
    cargo.numbers = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89];
    cargo.label = "The cargo of branch " + name + ", unopened";
  }
  return cargo;
}

/** Top down. Brings the key, or a neighbour of it, to the top. */
function splay(top: Branch, key: i32): Branch {
  const sides = new Branch(0, null);
  let lower = sides;
  let higher = sides;
  while (key != top.key) {
    const goesLow = key < top.key;
    let next = goesLow ? top.low : top.high;
    if (next && (goesLow ? key < next.key : key > next.key)) {
      if (goesLow) {
        top.low = next.high;
        next.high = top;
      } else {
        top.high = next.low;
        next.low = top;
      }
      top = next;
      next = goesLow ? top.low : top.high;
    }
    if (!next) break;
    if (goesLow) {
      higher.low = top;
      higher = top;
    } else {
      lower.high = top;
      lower = top;
    }
    top = next;
  }
  lower.high = top.low;
  higher.low = top.high;
  top.low = sides.high;
  top.high = sides.low;
  return top;
}

function insert(): void {
  let key = root.key;
  while (key == root.key) {
    key = random();
    root = splay(root, key);
  }
  const added = new Branch(key, pack(CARGO_DEPTH, key.toString()));
  if (key > root.key) {
    added.low = root;
    added.high = root.high;
    root.high = null;
  } else {
    added.high = root;
    added.low = root.low;
    root.low = null;
  }
  root = added;
}

export function setup(size: i32): void {
  for (let i = 0; i < size; i++) insert();
}

/** Adds a key, and removes the one before it. */
export function step(i: i32): i32 {
  insert();
  if (!root.low) return i & 255;
  const removed = splay(root.low!, root.key);
  root.low = removed.low;
  return removed.key & 255;
}

export function finish(): i32 {
  return root.key & 255;
}
