// Every operation that changes a shared object, in each of the forms that take a path of their own.

// Older engines lack it, and a shared Map has it only where plain ones do.
Map.prototype.getOrInsert ??= function (key, inserted) {
  return (this.has(key) ? this : this.set(key, inserted)).get(key);
};

const range = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));
const LONG_KEY = "k".repeat(5000);
const value = () => ({ text: "v".repeat(60), parts: [1.5, new Map([["a", new Date(7)]]), new Uint8Array(2), 5n] });

const few = () => [1, "two", { three: 3 }, 4.5, 5, 6];
const many = () => range(70);
/** The next removal finds it too roomy. */
const drained = { make: () => range(100), prepare: (list) => (list.length = 13) };
/** With room at its end. */
const grown = { make: many, prepare: (list) => list.push(70) };

const sparse = () => Object.assign([], { 1: "near", 4998: "far", 4999: 4.5 });

const entries = (count) => range(count, (index) => [`key ${index}`, index]);
const map = () => new Map([...entries(2), [2.5, "float"], [LONG_KEY, "long"]]);
const roomyMap = { make: () => new Map(entries(4)), prepare: (table) => (table.set("more", 1), table.delete("more")) };
const thinnedMap = {
  make: () => new Map(entries(40)),
  prepare: (table) => entries(36).forEach(([key]) => table.delete(key)),
};
const record = () => ({ a: 1, b: "two" });
const holed = { make: record, prepare: (object) => delete object.a };
const dictionary = () => ({ a: 1, ["k".repeat(100)]: 2 });

/** What `heap.compareExchange` does, for the plain twin too. */
function exchange(heap, target, key, expected, replacement) {
  if (heap) return heap.compareExchange(target, key, expected, replacement);
  const found = target instanceof Map ? target.get(key) : target[key];
  if (found !== expected) return found;
  if (target instanceof Map) target.set(key, replacement);
  else target[key] = replacement;
  return found;
}

const casesOf = (drops, rows) =>
  rows.map(([subject, run]) => ({
    ...(typeof subject === "function" ? { make: subject } : subject),
    run,
    drops,
    name: `${String(run).replace(/^.*?=> /, "")} on ${subject.name ?? `${subject.make.name}, prepared`}`,
  }));

/** Those that `drop` must work even if no allocation does. */
export const CASES = [
  ...casesOf(false, [
    [few, (list) => list.push(value())],
    [few, (list) => list.push("a", 2.5, [3])],
    [few, (list) => list.unshift("a", [2])],
    [few, (list) => (list[2] = ["a"])],
    [few, (list) => (list[9] = "a")],
    [few, (list) => (list.length = 12)],
    [few, (list) => list.splice(0, 6, "a", "b")],
    [few, (list) => list.splice(1, 2, "a")],
    [many, (list) => list.splice(20, 1, "a", "b")],
    [many, (list) => list.splice(67, 2, "a", "b", "c")],
    [grown, (list) => list.splice(68, 0, "a", "b")],
    [grown, (list) => list.splice(66, 3, "a")],
    [grown, (list) => list.splice(10, 3, "a", "b", "c")],
    [few, (list) => list.reverse()],
    [few, (list) => list.copyWithin(0, 3)],
    [few, (list) => list.sort((a, b) => String(b).length - String(a).length)],
    [few, (list, heap) => exchange(heap, list, 1, "two", ["a"])],
    [few, (list) => (list[5002] = "a")],
    [few, (list) => (list.named = ["a"])],
    [sparse, (list) => (list[5002] = "a")],
    [sparse, (list) => list.push("a", 2.5)],
    [map, (table) => table.set("new", value())],
    [map, (table) => table.set(`${LONG_KEY}!`, 1)],
    [roomyMap, (table) => table.set(3.5, "a")],
    [map, (table, heap) => exchange(heap, table, "new", undefined, ["a"])],
    [() => new Set(), (set) => set.add("a")],
    [record, (object) => (object.c = ["a"])],
    [record, (object) => (object.b = ["a"])],
    [record, (object) => (object.b = [/a/, Object.assign(Object.create(null), { a: 1 })])],
    [map, (table) => table.getOrInsert("new", ["a", 1.5])],
    [holed, (object) => (object.a = "a")],
    [dictionary, (object) => (object.c = "a")],
    [record, (object, heap) => exchange(heap, object, "b", "two", ["a"])],
  ]),
  ...casesOf(true, [
    [few, (list) => list.pop()],
    [few, (list) => list.shift()],
    [drained, (list) => list.shift()],
    [drained, (list) => list.splice(3, 2)],
    [few, (list) => delete list[2]],
    [few, (list) => (list[2] = null)],
    [few, (list) => (list.length = 1)],
    [many, (list) => (list.length = 2)],
    [few, (list) => list.splice(1, 2)],
    [many, (list) => list.splice(2, 1)],
    [many, (list) => list.splice(66, 2)],
    [many, (list) => list.splice(20, 7)],
    [many, (list) => list.splice(2, 66)],
    [sparse, (list) => list.pop()],
    [sparse, (list) => (list.length = 4001)],
    [map, (table) => table.delete("key 1")],
    [map, (table) => table.delete(2.5)],
    [map, (table) => table.delete(LONG_KEY)],
    [map, (table) => table.set(LONG_KEY, 0)],
    [map, (table) => table.clear()],
    [thinnedMap, (table) => table.delete("key 38")],
    [() => new Set(["a", 5n]), (set) => set.delete(5n)],
    [record, (object) => delete object.b],
    [record, (object) => (object.b = undefined)],
    [dictionary, (object) => delete object["k".repeat(100)]],
  ]),
];

/** Reads, each with writes that run in the middle of it. */
export const RACES = [
  // These bring the bounds back to what they were, with the slot empty or reused in between.
  [grown, (list) => list[0], [(list) => list.shift(), (list) => list.unshift("a")]],
  [grown, (list) => list[70], [(list) => list.pop(), (list) => list.push("a")]],
  [grown, (list) => list[69], [(list) => list.splice(68, 1), (list) => list.splice(68, 0, "a", "b")]],
  [grown, (list) => list.length, [(list) => list.splice(68, 2), (list) => list.push(...range(60))]],
  [
    { make: sparse, prepare: (list) => delete list[1] },
    (list) => list[4999],
    [(list) => list.pop(), (list) => list.push("a")],
  ],
  [roomyMap, (table) => table.get("key 1"), [(table) => table.delete("key 1"), (table) => table.set("key 1", "a")]],
  [holed, (object) => object.b, [(object) => (object.a = 1), (object) => (object.b = "a")]],
].map(([subject, read, writes]) => ({ ...subject, read, writes }));
