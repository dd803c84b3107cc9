// Addresses that take exactly one way to a reference. No address of an object with references is ever
// left in raw memory here: that would have the build guard everything, and hide a way that it has missed.

function churn(): void {
  for (let i = 0; i < 300; i++) i.toString();
  __collect();
}

function numbered(count: i32, name: string = "item"): string[] {
  const texts = new Array<string>();
  for (let i = 0; i < count; i++) texts.push(`${name} ${i}`);
  return texts;
}

/** Trades a word of an old array for one of a young one, and lets the collector see the result. */
function traded(trade: (old: string[], young: string[]) => void): string {
  const old = numbered(6, "old");
  churn();
  const young = numbered(6, "young");
  trade(old, young);
  const text = young.join();
  young.fill("");
  churn();
  return old.join() + text;
}

function swapWords(first: usize, second: usize): void {
  const kept = load<u32>(first);
  store<u32>(first, load<u32>(second));
  store<u32>(second, kept);
}

function swapAt(first: usize, second: usize, depth: i32): void {
  if (depth > 0) swapAt(first + 4, second + 4, depth - 1);
  else swapWords(first, second);
}

export function helperWithSeveralCallers(): string {
  const numbers = new Uint32Array(4).fill(0x20000004, 2);
  const text = "abcdefgh".repeat(2);
  swapAt(numbers.dataStart, changetype<usize>(text), 1);
  return traded((old, young) => swapAt(old.dataStart, young.dataStart, 2)) + numbers.join() + text;
}

function swapLast(a: usize, b: usize, c: usize, d: usize, first: usize, second: usize): usize {
  swapWords(first, second);
  return a - a + (b - b) + (c - c) + (d - d);
}

export function moreKindsOfCallerThanCopies(): string {
  return traded((old, young) => {
    const text = changetype<usize>("x".repeat(8)),
      spare = new Uint32Array(2).dataStart;
    swapLast(text, 0, 0, 0, spare, spare);
    swapLast(0, text, 0, 0, spare, spare);
    swapLast(0, 0, text, 0, spare, spare);
    swapLast(0, 0, 0, text, spare, spare);
    swapLast(text, text, 0, 0, spare, spare);
    swapLast(0, text, text, 0, spare, spare);
    swapLast(0, 0, text, text, spare, spare);
    swapLast(text, 0, 0, text, spare, spare);
    swapLast(text, 0, text, 0, spare, spare);
    swapLast(0, 0, 0, 0, old.dataStart, young.dataStart);
  });
}

function startOf(texts: string[]): usize {
  return texts.dataStart;
}

function secondOf(texts: string[]): usize {
  return startOf(texts) + 4;
}

export function returnedAndPassedThroughTheTable(): string {
  return traded((old, young) => {
    const steps: Array<(address: usize) => usize> = [(address) => address + 4, (address) => address + 8];
    swapWords(steps[old.length & 1](secondOf(old)), steps[1](secondOf(young)));
  });
}

class Marker {
  at: usize = 0;
}

class NamedMarker extends Marker {
  at: usize = 0;
}

@unmanaged class Cell {
  at: usize;
}

let parked: usize = 0;
const waiting = new Array<usize>();

export function keptInAField(): string {
  return traded((old, young) => {
    const marker = new NamedMarker(),
      cell = new Cell();
    marker.at = old.dataStart;
    cell.at = young.dataStart;
    swapWords((<Marker>marker).at, cell.at);
  });
}

export function keptInAVariableAndAList(): string {
  return traded((old, young) => {
    parked = old.dataStart;
    waiting.push(0);
    unchecked((waiting[0] = young.dataStart + 8));
    swapWords(parked, waiting.pop());
  });
}

function viewStart(view: ArrayBufferView): usize {
  return view.dataStart;
}

function startByOffset<T>(array: T): usize {
  return load<usize>(changetype<usize>(array), offsetof<ArrayBufferView>("dataStart"));
}

export function arraysAsViews(): string {
  const bytes = new Uint8Array(8).fill(7, 4);
  swapWords(viewStart(bytes), startByOffset(bytes) + 4);
  return (
    traded((old, young) => swapWords(viewStart(changetype<ArrayBufferView>(old)), startByOffset(young))) + bytes.join()
  );
}

class Base {
  count: i32 = 1;
}

class Holder<T> extends Base {
  constructor(public held: T) {
    super();
  }
}

function heldWordOf(base: Base): usize {
  return changetype<usize>(base) + 4;
}

export function slotOfASubclassThatIsCompiledLater(): string {
  const plain = heldWordOf(new Base()) - 4;
  const count = load<i32>(plain);
  const old = new Holder<string>("old".repeat(2));
  churn();
  swapWords(heldWordOf(old), heldWordOf(new Holder<string>("young".repeat(2))));
  churn();
  return old.held + count.toString();
}

export function elementsReadAsAddresses(): string {
  const texts = numbered(40);
  let read = "";
  for (let slot = texts.dataStart, end = slot + 4 * texts.length; slot < end; slot += 4) {
    if (read.length % 8 == 0) churn();
    const text = load<usize>(slot);
    read += String.fromCharCode(load<u16>(text + load<u32>(text - 4) - 2));
  }
  return read;
}

class Writer {
  text: string = "ab".repeat(4);
  cursor: usize = changetype<usize>(this.text);

  moveBy(distance: usize): void {
    this.cursor += distance;
  }
}

export function cursorFieldThatChangesObjects(): string {
  const writers = new Array<Writer>();
  for (let i = 0; i < 20; i++) writers.push(new Writer());
  churn();
  writers.forEach((writer, index) => {
    const longer = writer.text + index.toString();
    writer.moveBy(changetype<usize>(longer) - changetype<usize>(writer.text) + 16);
    writer.text = longer;
  });
  churn();
  churn();
  return writers.map<string>((writer) => String.fromCharCode(load<u16>(writer.cursor))).join("");
}

class Bound {
  constructor(
    public text: string,
    public at: usize,
  ) {}
}

/** Each text is the only survivor near it, and is known only by an address at or beyond its edge. */
function readByEdge(edgeOf: (text: string) => Bound, distance: (text: string) => isize): string {
  const bounds = new Array<Bound>();
  for (let i = 0; i < 12; i++) {
    bounds.push(edgeOf("z".repeat(i) + i.toString()));
    for (let filler = 0; filler < 10; filler++) "-".repeat(3500);
  }
  churn();
  churn();
  let right = 0;
  for (let i = 0; i < bounds.length; i++)
    right += i32(bounds[i].at - changetype<usize>(bounds[i].text) == <usize>distance(bounds[i].text));
  return right.toString();
}

export function addressesAtTheEdges(): string {
  return (
    readByEdge(
      (text) => new Bound(text, changetype<usize>(text) + 2 * text.length + 14),
      (text) => 2 * text.length + 14,
    ) +
    readByEdge(
      (text) => new Bound(text, changetype<usize>(text) - 12),
      () => -12,
    )
  );
}

class Mixed {
  before: u32 = 0;
  text: string = "";
  after: u32 = 0;
}

function swapField(first: Mixed, second: Mixed, offset: usize, skipped: Mixed[]): void {
  const from = changetype<usize>(first) + offset,
    to = changetype<usize>(second) + offset;
  // The thread notes these instead, so the collector has to search for the two.
  for (let i = 0; i < 2; i++) swapWords(changetype<usize>(skipped[i]) + offset, changetype<usize>(skipped[i]) + offset);
  swapWords(from, to);
}

export function searchesInPagesThatAreReused(): string {
  const all = new Array<Mixed>();
  let seed: u32 = 1;
  for (let i = 0; i < 6000; i++) {
    seed = seed * 1664525 + 1013904223;
    const mixed: Mixed = { before: seed & ~3, text: "t".repeat(seed >> 25) + i.toString(), after: i };
    if (all.length < 400) all.push(mixed);
    else all[(seed >> 8) % 400] = mixed;
    if (all.length > 2) swapField(mixed, all[(seed >> 12) % all.length], 4 * ((seed >> 4) % 3), all);
  }
  return all.map<string>((mixed) => `${mixed.before} ${mixed.text} ${mixed.after}`).join();
}

@unmanaged class StockEntry<K, V> {
  key: K;
  value: V;
  taggedNext: usize;
}

export function entriesOfAMapAndASet(): string {
  const map = new Map<string, f64>(),
    set = new Set<u8>();
  for (let i = 0; i < 9; i++) map.set(`key ${i}`, i / 2);
  map.delete("key 3");
  set.add(5).add(250);
  const entries = load<usize>(changetype<usize>(map), offsetof<Map<string, f64>>("entries"));
  let text = "";
  for (let i = 0; i < load<i32>(changetype<usize>(map), offsetof<Map<string, f64>>("entriesOffset")); i++) {
    churn();
    const entry = changetype<StockEntry<string, f64>>(entries + 24 * i);
    if (!(entry.taggedNext & 1)) text += `${entry.key}=${entry.value} `;
  }
  const members = changetype<usize>(load<ArrayBuffer>(changetype<usize>(set), offsetof<Set<u8>>("entries")));
  return `${text} ${load<u8>(members)} ${load<u8>(members + 8)}`;
}
