// `Map<K, V>` for a moving heap. It replaces the standard library's and keeps its API and its order.

import { NO_ENTRY } from "./ebb/hash-segment";
import { OrderedTable } from "./ebb/ordered-table";
import { E_KEYNOTFOUND } from "./util/error";

export class Map<K, V> {
  private entries: OrderedTable<K, V> = new OrderedTable<K, V>();

  get size(): i32 {
    return this.entries.size;
  }

  has(key: K): bool {
    return this.entries.find(key) != NO_ENTRY;
  }

  @operator("[]") get(key: K): V {
    const table = this.entries;
    const entry = table.find(key);
    if (entry == NO_ENTRY) throw new Error(E_KEYNOTFOUND);
    return table.valueOf(entry);
  }

  @operator("[]=") set(key: K, value: V): this {
    const table = this.entries;
    table.setValue(table.findOrAdd(key), value);
    return this;
  }

  delete(key: K): bool {
    return this.entries.remove(key);
  }

  clear(): void {
    this.entries.clear();
  }

  keys(): K[] {
    return this.entries.keys();
  }

  values(): V[] {
    return this.entries.values();
  }

  toString(): string {
    return "[object Map]";
  }
}
