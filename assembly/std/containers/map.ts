// `Map<K, V>` for a moving heap. It replaces the standard library's and keeps its API and its order.

import { NO_ENTRY } from "./ebb/hash-segment";
import { OrderedTable } from "./ebb/ordered-table";
import { E_KEYNOTFOUND } from "./util/error";

export class Map<K, V> {
  private entries: OrderedTable = OrderedTable.of<K, V>();

  get size(): i32 {
    return this.entries.size;
  }

  has(key: K): bool {
    return this.entries.find<K>(key) != NO_ENTRY;
  }

  @operator("[]") get(key: K): V {
    const table = this.entries;
    const entry = table.find<K>(key);
    if (entry == NO_ENTRY) throw new Error(E_KEYNOTFOUND);
    return table.valueOf<K, V>(entry, table.linksFor<V>(entry));
  }

  @operator("[]=") set(key: K, value: V): this {
    const table = this.entries;
    const entry = table.findOrAdd<K>(key);
    table.setValue<K, V>(entry, table.linksFor<V>(entry), value);
    return this;
  }

  delete(key: K): bool {
    return this.entries.remove<K>(key);
  }

  clear(): void {
    this.entries.clear();
  }

  keys(): K[] {
    return this.entries.list<void, K>();
  }

  values(): V[] {
    return this.entries.list<K, V>();
  }

  toString(): string {
    return "[object Map]";
  }
}
