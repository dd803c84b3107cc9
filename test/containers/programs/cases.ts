// Uses of containers that have broken other runtimes. Each export asserts what it expects, and runs on Ebb only.

class Item {
  name: string;
  constructor(public id: i32) {
    this.name = "item" + id.toString();
  }
}

/** Equality by value, as vector classes often define it. */
class Point {
  constructor(public x: i32) {}
  @operator("==") static equals(a: Point, b: Point): bool {
    return a.x == b.x;
  }
}

/** Its members have the names that the containers use inside. */
class Stack extends Array<Item> {
  capacity: i32 = 0;
  push(item: Item): i32 {
    this.capacity++;
    return super.push(item);
  }
}

class Registry extends Map<string, Item> {
  index: i32 = 7;
  used: string = "yes";
}

const litter = new StaticArray<Array<string>>(1);

/** Allocates garbage, so that pages become sparse and collections come. */
function churn(count: i32): void {
  for (let made = 0; made < count; made++) litter[0] = [made.toString(), "x".repeat(40)];
}

function items(count: i32): Array<Item> {
  const array = new Array<Item>();
  for (let id = 0; id < count; id++) {
    array.push(new Item(id));
    churn(2);
  }
  return array;
}

function check(item: Item, id: i32): void {
  assert(item.id == id && item.name == "item" + id.toString(), "wrong item");
}

function keysSurviveMoves<K>(make: (id: i32) => K): void {
  const keys = new Array<K>();
  const map = new Map<K, i32>();
  const set = new Set<K>();
  for (let id = 0; id < 3000; id++) {
    const key = make(id);
    keys.push(key);
    map.set(key, id);
    set.add(key);
    churn(4);
  }
  for (let round = 0; round < 3; round++) {
    __collect();
    for (let id = round; id < keys.length; id++) assert(map.get(keys[id]) == id && set.has(keys[id]), "key lost");
    assert(!map.has(make(round)) && !set.has(make(round)), "equal contents are not the same key");
    assert(map.delete(keys[round]) && set.delete(keys[round]), "key not deleted");
  }
  assert(map.size == 2997 && set.size == 2997 && map.keys()[0] == keys[3], "wrong entries left");
}

export function objectsAsKeys(): void {
  keysSurviveMoves<Item>((id: i32) => new Item(id));
}

export function arraysAsKeys(): void {
  keysSurviveMoves<Array<i32>>((id: i32) => [id]);
  keysSurviveMoves<StaticArray<string>>((id: i32) => new StaticArray<string>(id % 5));
}

export function buffersAsKeys(): void {
  keysSurviveMoves<ArrayBuffer>((id: i32) => new ArrayBuffer(id % 50));
  keysSurviveMoves<Uint8Array>((id: i32) => new Uint8Array(id % 50));
}

export function functionsAndSymbolsAsKeys(): void {
  const functions = new Set<(count: i32) => void>();
  functions.add(churn).add(churn);
  assert(functions.size == 1 && functions.has(churn), "function key lost");
  const symbols = new Map<symbol, i32>();
  symbols.set(Symbol.for("a"), 1).set(Symbol("a"), 2);
  assert(symbols.size == 2 && symbols.get(Symbol.for("a")) == 1, "symbol key lost");
}

export function keysWithOneHash(): void {
  const set = new Set<f64>();
  for (let count = 0; count < 2000; count++) set.add(NaN).add(<f64>count);
  assert(set.size == 4000 && !set.has(NaN), "NaN equals nothing");
  for (let count = 0; count < 2000; count++) assert(set.delete(<f64>count), "key lost among collisions");
  assert(
    set.values().every((key: f64) => isNaN(key)),
    "wrong keys left",
  );
}

export function tableGrowsAndShrinks(): void {
  const count = 60_000;
  const map = new Map<string, Item>();
  for (let id = 0; id < count; id++) map.set(id.toString(), new Item(id));
  for (let id = 0; id < count; id++) if (id % 100 != 0) assert(map.delete(id.toString()), "key lost");
  __collect();
  const values = map.values();
  assert(values.length == count / 100, "wrong size");
  for (let index = 0; index < values.length; index++) {
    check(values[index], 100 * index);
    check(map.get((100 * index).toString()), 100 * index);
  }
}

export function vectorsAsElements(): void {
  const vectors: Array<v128> = [i32x4.splat(1), i32x4.splat(2)];
  const map = new Map<i32, v128>();
  for (let key = 0; key < 600; key++) map.set(key, i32x4.splat(key));
  vectors.unshift(map.get(599));
  assert(i32x4.extract_lane(vectors.shift(), 3) == 599 && i32x4.extract_lane(vectors.pop(), 0) == 2, "wrong vector");
}

export function fillStaysInsideItsArray(): void {
  assert(
    [1, 2, 3].fill(9, -100, -1).join() == "9,9,3" && [1, 2].fill(9, 0, -100).join() == "1,2",
    "wrong numbers filled",
  );
  assert(["a", "b"].fill("z", i32.MIN_VALUE, 1).join() == "z,b", "wrong references filled");
}

export function searchUsesOverloadedEquality(): void {
  const points = [new Point(1), new Point(2), new Point(1)];
  assert(points.indexOf(new Point(2)) == 1 && points.lastIndexOf(new Point(1)) == 2, "operator ignored");
}

export function subclassesKeepTheirMembers(): void {
  const stack = new Stack();
  const registry = new Registry();
  for (let id = 0; id < 500; id++) {
    const base: Array<Item> = stack;
    base.push(new Item(id));
    registry.set(id.toString(), stack[id]);
    churn(4);
  }
  __collect();
  assert(stack.capacity == 500 && registry.index == 7 && registry.used == "yes", "members overwritten");
  for (let id = 0; id < 500; id++) check(registry.get(id.toString()), stack[id].id);
}

export function comparatorAllocatesAndSorts(): void {
  const array = items(700).reverse();
  array.sort((a: Item, b: Item) => {
    churn(3);
    assert(["b", a.name, "a"].sort()[0] == "a", "inner sort failed");
    return a.id - b.id;
  });
  for (let id = 0; id < 700; id++) check(array[id], id);
}

let sorting: Array<Item> = [];

export function comparatorEmptiesItsArray(): void {
  sorting = items(300).reverse();
  sorting.sort((a: Item, b: Item) => {
    if (sorting.length > 0) {
      sorting.length = 0;
      __collect();
    }
    churn(3);
    check(a, a.id);
    check(b, b.id);
    return a.id - b.id;
  });
  sorting.length = 300;
  assert(
    sorting.every((item: Item) => changetype<usize>(item) == 0),
    "vacated slots were filled again",
  );
}

export function comparatorGrowsItsArray(): void {
  sorting = items(300).reverse();
  sorting.sort((a: Item, b: Item) => {
    sorting.push(new Item(a.id));
    return a.id - b.id;
  });
  __collect();
  assert(sorting.length > 300, "pushes lost");
  sorting.forEach((item: Item) => check(item, item.id));
}

export function callbackHoldsTheOnlyReference(): void {
  const copies = items(200).map<Item>((item: Item, index: i32, source: Array<Item>) => {
    source[index] = new Item(-1);
    source.push(new Item(-2));
    if (index % 50 == 0) __collect();
    churn(10);
    return item;
  });
  assert(copies.length == 200, "appended elements were visited");
  for (let id = 0; id < 200; id++) check(copies[id], id);
}

export function overlappingMovesInAnOldArray(): void {
  const count = 5000;
  const array = items(count);
  for (let cycle = 0; cycle < 3; cycle++) __collect();
  // Each round rotates the array, with young copies of the items that wrap round.
  for (let round = 0, first = 0; round < 300; round++) {
    const distance = 1 + ((round * 37) % 300);
    if (round & 1) {
      array.copyWithin(0, distance);
      first = (first + distance) % count;
      for (let index = count - distance; index < count; index++) array[index] = new Item((first + index) % count);
    } else {
      array.copyWithin(distance, 0);
      first = (first + count - distance) % count;
      for (let index = 0; index < distance; index++) array[index] = new Item((first + index) % count);
    }
    array.unshift(array.shift());
    churn(200);
    if (round % 30 == 29) for (let index = 0; index < count; index++) check(array[index], (first + index) % count);
  }
}

/** Long runs of slots move and fill as aligned vectors, between a head and a tail of single words. */
export function movesAndFillsAtEveryAlignment(): void {
  const size = 64;
  const original = items(size);
  const filler = new Item(size);
  for (let to = 0; to < 9; to++) {
    for (let count = 0; count + 9 <= size; count++) {
      const filled = original.slice().fill(filler, to, to + count);
      churn(100);
      for (let index = 0; index < size; index++)
        assert(filled[index].id == (index >= to && index < to + count ? size : index));
      for (let from = 0; from < 9; from++) {
        const moved = original.slice().copyWithin(to, from, from + count);
        for (let index = 0; index < size; index++)
          assert(moved[index].id == (index >= to && index < to + count ? index - to + from : index));
      }
    }
  }
}

export function newArrayFromUnalignedData(): void {
  const words = ["zero", "one", "two"];
  const count = 40;
  const block = heap.alloc(count * sizeof<usize>() + 1);
  for (let index = 0; index < count; index++)
    store<usize>(block + 1 + index * sizeof<usize>(), changetype<usize>(words[index % 3]));
  const array = changetype<Array<string>>(__newArray(count, alignof<usize>(), idof<Array<string>>(), block + 1));
  heap.free(block);
  churn(50_000);
  for (let index = 0; index < count; index++) assert(array[index] == words[index % 3]);
}

/** Only the filled slots keep each young item alive. The array spans several pages. */
export function fillsOfAnOldArray(): void {
  const count = 40_000,
    run = 397;
  const array = new Array<Item | null>(count);
  for (let cycle = 0; cycle < 3; cycle++) __collect();
  for (let start = 0; start < count; start += run) {
    array.fill(new Item(start / run), start, start + run);
    churn(1000);
  }
  for (let index = 0; index < count; index++) check(array[index]!, index / run);
}

const literal: Array<string> = ["a", "b", "c"];
const staticLiteral: StaticArray<string> = ["a", "b", "c"];

export function literalsComeToHoldHeapObjects(): void {
  for (let round = 0; round < 4; round++) {
    const text = "heap" + round.toString();
    literal.fill(text + "!", 1).reverse();
    staticLiteral
      .fill(text + "?", 2)
      .copyWithin(0, 2)
      .sort();
    if (round == 2) literal.push(text + "!");
    churn(5000);
    __collect();
    assert(literal[0] == text + "!" && literal[1] == text + "!", "array literal lost its element");
    assert(staticLiteral.includes(text + "?"), "static literal lost its element");
  }
}

/** 2046 references are the most that are bump allocated, and 16382 the most in one page. */
export function sizesAroundTheLimits(): void {
  const lengths = [0, 1, 2, 3, 7, 8, 9, 1023, 1024, 1025, 2045, 2046, 2047, 16381, 16382, 16383, 16384, 16385];
  for (let at = 0; at < lengths.length; at++) {
    const length = lengths[at];
    const array = new Array<Item>(length).fill(new Item(at));
    const fixed = StaticArray.fromArray<Item>(array);
    array.push(new Item(-1));
    __collect();
    check(array.pop(), -1);
    assert(array.length == length && fixed.length == length, "wrong length");
    for (let index = 0; index < length; index++)
      assert(array[index].id == at && fixed[index] == array[index], "element lost");
  }
}

export function splitAndJoinAgree(): void {
  const text = "0123456789,".repeat(400);
  const characters = text.split("");
  const fields = text.split(",");
  churn(5000);
  __collect();
  assert(characters.join("") == text && fields.join(",") == text, "parts lost");
}

export function raisedLengthShowsZeros(): void {
  for (let length = 1; length < 80; length++) {
    churn(200);
    const bytes = new Array<u8>(length).fill(7);
    bytes.length = length + 3;
    assert(bytes[length - 1] == 7 && bytes[length] == 0 && bytes[length + 2] == 0, "new elements are not zero");
    bytes.length = 0;
    bytes.length = length;
    assert(bytes[length - 1] == 7, "as on the stock runtime, plain values outlast a lowered length");
  }
}

/** Covers each width of the short copy, in both directions of overlap, and the doubling repeat. */
export function repeatsAndPadsOfEveryLength(): void {
  for (let count = 0; count < 80; count++) {
    const repeated = "abc".repeat(count);
    const padded = "x".padEnd(count + 1, "abc");
    assert(repeated.length == 3 * count && padded.length == count + 1, "wrong length");
    for (let at = 0; at < 3 * count; at++) assert(repeated.charCodeAt(at) == 97 + (at % 3), "wrong repeat");
    for (let at = 0; at < count; at++) assert(padded.charCodeAt(at + 1) == 97 + (at % 3), "wrong padding");

    for (let shift = -3; shift <= 3; shift++) {
      const bytes = new Uint8Array(100);
      for (let at = 0; at < 100; at++) bytes[at] = at;
      bytes.copyWithin(5 + shift, 5, 5 + count);
      for (let at = 0; at < 100; at++)
        assert(bytes[at] == (at >= 5 + shift && at < 5 + shift + count ? at - shift : at), "wrong copy");
    }
  }
}
