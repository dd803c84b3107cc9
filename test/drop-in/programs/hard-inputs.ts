// Kinds of input that have broken other runtimes.

class Link {
  constructor(
    public next: Link | null,
    public value: i32,
  ) {}
}

class Empty {}

let held: Link | null = null;
let lookalikes: Object[] = [];
const survivors = new Array<StaticArray<u8> | null>();

function churn(): i32 {
  let total = 0;
  for (let i = 0; i < 300; i++) total += i.toString().length;
  __collect();
  return total;
}

function dropAndChurn(): i32 {
  held = null;
  return churn();
}

function sumOf(first: Link, between: i32, second: Link, after: i32): string {
  return `${first.value + first.next!.value} ${between} ${second.value} ${after}`;
}

export function argumentsOutliveLaterOnes(): string {
  const indirect = sumOf;
  held = new Link(new Link(null, 5), 6);
  return (
    sumOf(new Link(new Link(null, 1), 2), churn(), new Link(null, 3), churn()) +
    indirect(held!, dropAndChurn(), new Link(null, churn()), churn()) +
    churn().toString().concat(churn().toString())
  );
}

function part(depth: i32): string {
  return depth ? `<${churn()}:${part(depth - 1)}:${[depth, churn()]}>` : "";
}

export function templatePartsAllocate(): string {
  return `${1.5}${"x".repeat(3)}|${part(1)}|${new Date(0).toISOString()}|${part(1)}`;
}

export function addressesOutliveAllocations(): string {
  const text = changetype<usize>("ab".repeat(20));
  const end = changetype<usize>(StaticArray.fromArray<i32>([7, 8, 9])) + 12;
  const bytes = new Uint8Array(40).fill(3).dataStart;
  churn();
  return `${load<u16>(text, 78)} ${load<i32>(end - 4)} ${load<u8>(bytes, 39)}`;
}

/** Enough to fill pages to their last byte. */
export function emptyObjects(): string {
  const objects = new Array<Object>();
  const distinct = new Set<Object>();
  for (let i = 0; i < 3000; i++) {
    objects.push(new Empty());
    objects.push(new StaticArray<Link>(0));
    objects.push(new ArrayBuffer(0));
    objects.push(changetype<string>(__new(0, idof<string>())));
  }
  for (let i = 0; i < objects.length; i++) distinct.add(objects[i]);
  churn();
  let intact = 0;
  for (let i = 0; i < objects.length; i += 4) {
    const isWhole =
      objects[i] instanceof Empty && (<ArrayBuffer>objects[i + 2]).byteLength == 0 && <string>objects[i + 3] == "";
    intact += <i32>(isWhole && distinct.has(objects[i + 1]));
  }
  return `${distinct.size} ${intact}`;
}

/** Returns how many of the objects of `bytes` - 1, `bytes` and `bytes` + 1 bytes keep their size and contents. */
export function intactAround(bytes: i32): i32 {
  const arrays = new Array<StaticArray<u8>>();
  const buffers = new Array<Uint8Array>();
  for (let i = 0; i < 6; i++) {
    arrays.push(new StaticArray<u8>(bytes - 1 + (i % 3)).fill(<u8>(i + 1)));
    buffers.push(new Uint8Array(bytes - 1 + (i % 3)).fill(i + 1));
  }
  churn();
  let intact = 0;
  for (let i = 0; i < 6; i++) {
    let isSame = arrays[i].length == bytes - 1 + (i % 3) && buffers[i].buffer.byteLength == arrays[i].length;
    for (let at = 0; at < arrays[i].length; at++)
      isSame = isSame && arrays[i][at] == <u8>(i + 1) && buffers[i][at] == <u8>(i + 1);
    intact += <i32>isSame;
  }
  return intact;
}

export function buildList(length: i32, isRing: bool): void {
  const last = (held = new Link(null, 1))!;
  for (let i = 1; i < length; i++) held = new Link(held, 1);
  if (isRing) last.next = held;
}

export function listLength(): i32 {
  let length = 0;
  for (let link = held; link; link = link!.next) length += link!.value;
  return length;
}

export function dropList(): void {
  held = null;
}

/** Keeps each link's address, with every tag, in each kind of object that holds numbers. */
export function keepLookalikes(length: i32): void {
  const typed = new Uint32Array(length);
  const fixed = new StaticArray<usize>(length);
  const growing = new Array<usize>();
  for (let i = 0, link = held; i < length; i++, link = link!.next) {
    const address = changetype<usize>(link) | (i & 15);
    typed[i] = <u32>address;
    fixed[i] = address;
    growing.push(address);
  }
  lookalikes = [typed, fixed, growing];
}

export function lookalikeCount(): i32 {
  return lookalikes.length;
}

export function fillAndDropEverySecond(count: i32, bytes: i32): void {
  survivors.length = count;
  for (let i = 0; i < count; i++) survivors[i] = new StaticArray<u8>(bytes).fill(<u8>i);
  __collect();
  for (let i = 0; i < count; i += 2) survivors[i] = null;
}

/** Returns how many survivors are unchanged. */
export function allocateLarge(bytes: i32): i32 {
  const large = new Uint8Array(bytes).fill(255);
  let intact = 0;
  for (let i = 1; i < survivors.length; i += 2) intact += <i32>(survivors[i]!.at(-1) == <u8>i && large[i] == 255);
  return intact;
}

/** Every level holds an object of its own across the call. */
export function recurse(depth: i32): i32 {
  if (depth == 0) return 0;
  const link = new Link(held, 1);
  return recurse(depth - 1) + (link.next == held ? link.value : 0);
}
