// Raw addresses that travel: into callees, variables, containers and hashes, and onto reference slots.

function churn(): void {
  for (let i = 0; i < 300; i++) i.toString();
  __collect();
}

function fresh(text: string): string {
  churn();
  return text + "!";
}

function numbered(count: i32): string[] {
  const texts = new Array<string>();
  for (let i = 0; i < count; i++) texts.push(`item ${i}`);
  return texts;
}

class Pair {
  count: i32 = 0;
  left: string = "";
  right: string = "";
  flag: bool = false;
  toString(): string {
    return `${this.count} ${this.left} ${this.right} ${this.flag}`;
  }
}

function pairOf(name: string): Pair {
  return { count: name.length, left: fresh(name), right: fresh(name + name), flag: true };
}

class Cursor {
  text: string = "";
  at: usize = 0;
  moveTo(address: usize): void {
    this.at = address;
  }
}

let remembered: usize = 0;
let owner = "";

function remember(address: usize): void {
  remembered = address + 2;
}

function openCursor(): Cursor {
  const cursor = new Cursor();
  cursor.text = fresh("field");
  cursor.moveTo(changetype<usize>(cursor.text));
  remember(changetype<usize>((owner = fresh("global"))));
  return cursor;
}

export function storedByTheCallee(): string {
  const cursor = openCursor();
  churn();
  churn();
  return String.fromCharCode(load<u16>(cursor.at), load<u16>(remembered)) + cursor.text + owner;
}

function copy(target: usize, source: usize, bytes: usize): void {
  memory.copy(target, source, bytes);
}

export function copiedByTheCallee(): string {
  const old = numbered(40);
  const clone = new Pair();
  churn();
  copy(old.dataStart + 8, numbered(20).dataStart, 60);
  copy(changetype<usize>(clone), changetype<usize>(pairOf("clone")), offsetof<Pair>());
  churn();
  return old.join() + clone.toString();
}

export function copiedThroughScratchMemory(): string {
  const texts = numbered(8);
  const scratch = heap.alloc(32);
  copy(scratch, texts.dataStart, 32);
  churn();
  const reversed = new StaticArray<string>(8);
  for (let i: usize = 0; i < 8; i++) copy(changetype<usize>(reversed) + 4 * i, scratch + 28 - 4 * i, 4);
  heap.free(scratch);
  churn();
  return reversed.join() + texts.join();
}

function replaceSlot(slot: usize, parent: usize, value: usize): usize {
  const earlier = load<usize>(slot);
  store<usize>(slot, value);
  if (parent) __link(parent, value, false);
  return earlier;
}

export function overwrittenAsNumbers(): string {
  const pairs = [pairOf("a"), pairOf("b")];
  const taken = new Array<string>();
  for (let i = 0; i < 3000; i++) {
    const pair = changetype<usize>(pairs[i & 1]);
    taken.push(changetype<string>(replaceSlot(pair + 4, i & 2 ? pair : 0, changetype<usize>(i.toString()))));
  }
  churn();
  return taken.join() + pairs.join();
}

function swap<T>(first: usize, second: usize): void {
  const kept = load<T>(first);
  store<T>(first, load<T>(second));
  store<T>(second, kept);
}

export function movedInWideWords(): string {
  const first = numbered(12);
  const second = numbered(30);
  churn();
  swap<u32>(first.dataStart, second.dataStart + 100);
  swap<u64>(first.dataStart + 4, second.dataStart + 80);
  swap<v128>(first.dataStart + 16, second.dataStart + 52);
  churn();
  return first.join() + second.join();
}

@unmanaged class ArrayView {
  buffer: usize;
  start: usize;
}

@unmanaged class PairView {
  count: i32;
  left: usize;
}

export function overlaidWithUnmanagedClasses(): string {
  const pair = pairOf("overlay");
  const texts = numbered(3);
  churn();
  const before = changetype<string>(changetype<PairView>(pair).left);
  changetype<PairView>(pair).left = load<usize>(changetype<ArrayView>(texts).start, 8);
  churn();
  return before + pair.toString();
}

function addressOf(pair: Pair): usize {
  return changetype<usize>(pair);
}

function bucketOf(pair: Pair): u32 {
  return (<u32>addressOf(pair) * 0x9e3779b1) >> 8;
}

export function usedAsIdentities(): string {
  const pairs = new Array<Pair>();
  const seen = new Set<usize>();
  for (let i = 0; i < 200; i++) pairs.push(new Pair());
  for (let i = 0; i < 200; i++) seen.add(addressOf(pairs[i]));
  churn();
  const hashed = new Array<Pair>();
  for (let i = 0; i < 200; i++) hashed.push(new Pair());
  const buckets = hashed.map<u32>((pair) => bucketOf(pair));
  churn();
  churn();
  let same = 0;
  for (let i = 0; i < 200; i++) same += <i32>(seen.has(addressOf(pairs[i])) && buckets[i] == bucketOf(hashed[i]));
  return same.toString();
}

export function slotAddressesKeptInAnArray(): string {
  const pairs = [pairOf("x"), pairOf("y")];
  const slots = pairs.map<usize>((pair) => changetype<usize>(pair) + 8);
  churn();
  swap<usize>(slots[0], slots[1]);
  churn();
  return pairs.join();
}

class Chunk {
  constructor(
    public start: usize,
    public end: usize,
    public next: Chunk | null,
  ) {}
  size(): usize {
    return this.end - this.start + (this.next ? this.next!.size() : 0);
  }
}

export function sumsOfSizesAsOffsets(): string {
  const bytes = new Uint8Array(200);
  const widths: Array<(value: i32) => i32> = [(value) => value & 3, (value) => value.toString().length];
  let chunks: Chunk | null = null;
  for (let i: usize = 0; i < 12; i++) chunks = new Chunk(i, 2 * i, chunks);
  let offset: usize = 0;
  let index = 0;
  while (chunks) {
    const chunk: Chunk = chunks;
    offset += chunk.end - chunk.start;
    index += widths[index & 1](index + 1);
    store<u8>(bytes.dataStart + offset, 1);
    store<u8>(bytes.dataStart + chunk.size() + 100, 2);
    bytes[index] += 4;
    chunks = chunk.next;
  }
  return bytes.join("");
}

export function cursorThatChangesObjects(): string {
  let text = fresh("abcdefghijklmnop");
  let cursor = changetype<usize>(text);
  let read = "";
  for (let i = 0; i < 12; i++) {
    const longer = fresh(text);
    cursor += changetype<usize>(longer) - changetype<usize>(text);
    text = longer;
    cursor += 2;
    read += String.fromCharCode(load<u16>(cursor));
  }
  return read;
}

namespace Tables {
  @inline export const COUNTS = memory.data<u16>([1, 2, 3, 4, 5, 6, 7, 8]);
}
const FIRST_ROW = memory.data<u8>([10, 20]);
const ROWS = memory.data<usize>([FIRST_ROW]);

export function writableTables(): string {
  const counts = Tables.COUNTS;
  store<u16>(2, load<u16>(2, counts) + 40, Tables.COUNTS);
  return `${load<u16>(counts + 2)} ${i16x8.extract_lane_u(v128.load16_splat(4, Tables.COUNTS), 0)} ${load<u8>(load<usize>(ROWS), 1)}`;
}
