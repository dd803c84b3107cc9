// size 20000, steps 40
// A scanner that keeps its cursor in fields, over many short-lived lines of which a few results are kept,
// and a hash table of @unmanaged nodes.

class Scanner {
  private cursor: usize;
  private end: usize;
  private tokenStart: usize = 0;

  constructor(private line: string) {
    this.cursor = changetype<usize>(line);
    this.end = this.cursor + 2 * line.length;
  }

  next(): bool {
    while (this.cursor < this.end && load<u16>(this.cursor) == 32) this.cursor += 2;
    this.tokenStart = this.cursor;
    while (this.cursor < this.end && load<u16>(this.cursor) != 32) this.cursor += 2;
    return this.cursor > this.tokenStart;
  }

  hash(): u32 {
    let hash: u32 = 2166136261;
    for (let at = this.tokenStart; at < this.cursor; at += 2) hash = (hash ^ load<u16>(at)) * 16777619;
    return hash;
  }

  text(): string {
    const start = <i32>(this.tokenStart - changetype<usize>(this.line)) >> 1;
    return this.line.substr(start, <i32>(this.cursor - this.tokenStart) >> 1);
  }
}

@unmanaged class Tally {
  hash: u32;
  count: i32;
  next: Tally | null;
}

const BUCKETS = 1024;
const buckets = heap.alloc(BUCKETS * sizeof<usize>());
memory.fill(buckets, 0, BUCKETS * sizeof<usize>());

function tally(hash: u32): i32 {
  const bucket = buckets + (hash % BUCKETS) * sizeof<usize>();
  let node = load<Tally | null>(bucket);
  while (node && node.hash != hash) node = node.next;
  if (!node) {
    node = changetype<Tally>(heap.alloc(offsetof<Tally>()));
    node.hash = hash;
    node.count = 0;
    node.next = load<Tally | null>(bucket);
    store<Tally>(bucket, node);
  }
  return ++node.count;
}

const kept = new Array<string>();
let lines = 0;
let seed: u32 = 1;
let total = 0;

export function setup(size: i32): void {
  lines = size;
}

export function step(): void {
  for (let i = 0; i < lines; i++) {
    seed = seed * 1664525 + 1013904223;
    const scanner = new Scanner(`GET /items/${seed >> 22} HTTP/1.1 host example.org took ${(seed >> 8) & 255} ms`);
    while (scanner.next()) {
      const count = tally(scanner.hash());
      total += count;
      if (count % 1000 == 0) kept.push(scanner.text());
    }
  }
}

export function finish(): i32 {
  return total + kept.length;
}
