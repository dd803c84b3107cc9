// Atomic and ConcurrentMap on one thread, with each kind of type, against a plain variable and a Map.

import { Atomic, ConcurrentMap } from "ebb-gc/assembly";
import { Item, check, randomBelow, seedRandom } from "./common";

function checkAtomic<T>(samples: T[]): void {
  let model = samples[0];
  const subject = new Atomic<T>(model);
  for (let turn = 0; turn < 400; turn++) {
    const first = samples[randomBelow(samples.length)];
    const second = samples[randomBelow(samples.length)];
    const operation = randomBelow(7);
    const before = model;
    let result = before;
    if (operation == 0) subject.store((model = first));
    if (operation == 1) result = subject.exchange((model = first));
    if (operation == 2) result = subject.compareExchange(first, second);
    if (operation == 2 && before == first) model = second;
    if (operation == 3) result = subject.min(first);
    if (operation == 4) result = subject.max(first);
    if ((operation == 3 && first < before) || (operation == 4 && first > before)) model = first;
    if (!isBoolean<T>()) {
      if (operation == 5) result = subject.add(first);
      if (operation == 6) result = subject.sub(first);
      if (operation >= 5) model = operation == 5 ? <T>(before + first) : <T>(before - first);
    }
    check(result == before && <f64>subject.load() == <f64>model, `Atomic<${nameof<T>()}>, operation ${operation}`);
  }
}

export function checkAtomics(seed: u32): void {
  seedRandom(seed);
  checkAtomic<bool>([false, true]);
  checkAtomic<i8>([-128, -1, 0, 127]);
  checkAtomic<u16>([0, 1, 40000, 65535]);
  checkAtomic<i32>([i32.MIN_VALUE, -1, 7, i32.MAX_VALUE]);
  checkAtomic<u64>([0, 1, 1 << 40, u64.MAX_VALUE]);
  checkAtomic<f32>([-2.5, 0.1, 3, 1e20]);
  checkAtomic<f64>([-2.5, 0.1, 3, 1e200]);
  const lost = new Atomic<f64>(NaN);
  check(isNaN(lost.add(1)) && isNaN(lost.exchange(2)) && lost.min(NaN) == 2 && lost.load() == 2, "NaN");
}

function checkMap<K, V>(keyAt: (index: i32) => K, valueAt: (index: i32) => V): void {
  const what = `ConcurrentMap<${nameof<K>()}, ${nameof<V>()}>`;
  const model = new Map<K, V>();
  const subject = new ConcurrentMap<K, V>();
  for (let turn = 0; turn < 3000; turn++) {
    const key = keyAt(randomBelow(ITEMS));
    const value = valueAt(randomBelow(3));
    const other = valueAt(randomBelow(3));
    const had = model.has(key);
    const operation = randomBelow(4);
    if (operation == 0) subject.set(key, value);
    if (operation == 1) check(subject.delete(key) == model.delete(key), what);
    if (operation == 2) check(subject.getOrInsert(key, value) == (had ? model.get(key) : value), what);
    const replaces = operation == 3 && had && model.get(key) == other;
    if (operation == 3) check(subject.replace(key, other, value) == replaces, what);
    if (operation == 0 || (operation == 2 && !had) || replaces) model.set(key, value);
    check(subject.has(key) == model.has(key) && subject.size == model.size, what);
    check(model.has(key) ? subject.get(key) == model.get(key) : subject.getOr(key, other) == other, what);
  }
  const keys = subject.keys();
  const values = subject.values();
  check(keys.length == model.size, what);
  for (let index = 0; index < keys.length; index++) {
    check(model.get(keys[index]) == values[index] && model.delete(keys[index]), what);
  }
  subject.clear();
  check(subject.size == 0 && !subject.has(keys[0]), what);
}

const ITEMS = 300;
const items = new Array<Item | null>(ITEMS);

/** The first is null. */
function itemAt(index: i32): Item | null {
  if (index && !items[index]) items[index] = new Item(index);
  return items[index];
}

/** Equal strings are different objects. */
function textAt(index: i32): string | null {
  return index ? `text ${index}` : null;
}

export function checkMaps(seed: u32): void {
  seedRandom(seed);
  checkMap<string | null, string | null>(textAt, textAt);
  checkMap<Item | null, f64>(itemAt, (index) => <f64>index / 3);
  checkMap<u64, i8>(
    (index) => (<u64>index) << 32,
    (index) => <i8>(index - 2),
  );
  checkMap<f64, Item | null>((index) => <f64>index / 7, itemAt);
}
