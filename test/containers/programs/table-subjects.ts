// Numbered operations on `Map` and `Set`. Runs of keys take them through splits, merges and chunks.

import { fold, foldArray, mix, sample, Subject } from "./samples";

export const TABLE_OPERATIONS = 12;

/** Small numbers mostly, so that a key often comes up again. */
function keyNumber(number: i32): i32 {
  return number & 1 ? (number >> 1) % 40 : (number >> 1) % 4000;
}

export class MapSubject<K, V> extends Subject {
  map: Map<K, V> = new Map<K, V>();

  apply(operation: i32, number: i32, a: i32, _b: i32, _c: i32): i32 {
    const map = this.map;
    const first = keyNumber(number);
    const key = sample<K>(first);
    let hash = 0;
    switch (operation) {
      case 0:
      case 1:
        return map.set(key, sample<V>(number)).size;
      case 2:
        map[key] = sample<V>(number);
        return fold<V>(map[key]);
      case 3:
        return fold<V>(map.get(key));
      case 4:
        return i32(map.has(key));
      case 5:
      case 6:
        return i32(map.delete(key));
      case 7:
        for (let step = 0; step < number % 1500; step++) map.set(sample<K>(first + step), sample<V>(step));
        break;
      case 8:
        for (let step = 0; step < number % 2500; step++) hash = mix(hash, i32(map.delete(sample<K>(first + step))));
        break;
      case 9: {
        const keys = map.keys();
        for (let index = max(a, 0); index < keys.length; index++) hash = mix(hash, i32(map.delete(keys[index])));
        break;
      }
      case 10:
        for (let step = 0; step < 200; step++) hash = mix(hash, i32(map.has(sample<K>(first + 19 * step))));
        break;
      case 11:
        if (number % 4 == 0) map.clear();
        return fold<string>(map.toString());
      default:
        unreachable();
    }
    return hash;
  }

  size(): i32 {
    return this.map.size;
  }

  digest(): i32 {
    return mix(foldArray<K>(this.map.keys()), foldArray<V>(this.map.values()));
  }
}

export class SetSubject<K> extends Subject {
  set: Set<K> = new Set<K>();

  apply(operation: i32, number: i32, a: i32, _b: i32, _c: i32): i32 {
    const set = this.set;
    const first = keyNumber(number);
    const key = sample<K>(first);
    let hash = 0;
    switch (operation) {
      case 0:
      case 1:
        return set.add(key).size;
      case 2:
        set[key] = (a & 1) == 0;
        break;
      case 3:
        return i32(set[key]);
      case 4:
        return i32(set.has(key));
      case 5:
      case 6:
        return i32(set.delete(key));
      case 7:
        for (let step = 0; step < number % 1500; step++) set.add(sample<K>(first + step));
        break;
      case 8:
        for (let step = 0; step < number % 2500; step++) hash = mix(hash, i32(set.delete(sample<K>(first + step))));
        break;
      case 9: {
        const keys = set.values();
        for (let index = keys.length - 1; index >= max(a, 0); index--) hash = mix(hash, i32(set.delete(keys[index])));
        break;
      }
      case 10:
        for (let step = 0; step < 200; step++) hash = mix(hash, i32(set.has(sample<K>(first + 19 * step))));
        break;
      case 11:
        if (number % 4 == 0) set.clear();
        return fold<string>(set.toString());
      default:
        unreachable();
    }
    return hash;
  }

  size(): i32 {
    return this.set.size;
  }

  digest(): i32 {
    return foldArray<K>(this.set.values());
  }
}
