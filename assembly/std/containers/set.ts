// `Set<T>` for a moving heap. It replaces the standard library's and keeps its API and its order.

import { NO_ENTRY } from "./ebb/hash-segment";
import { OrderedTable } from "./ebb/ordered-table";

export class Set<T> {
  private entries: OrderedTable = OrderedTable.of<T, void>();

  get size(): i32 {
    return this.entries.size;
  }

  @operator("[]") has(key: T): bool {
    return this.entries.find<T>(key) != NO_ENTRY;
  }

  add(key: T): this {
    this.entries.findOrAdd<T>(key);
    return this;
  }

  delete(key: T): bool {
    return this.entries.remove<T>(key);
  }

  @operator("[]=") private __set(key: T, isMember: bool): void {
    if (isMember) this.add(key);
    else this.delete(key);
  }

  clear(): void {
    this.entries.clear();
  }

  values(): T[] {
    return this.entries.list<void, T>();
  }

  toString(): string {
    return "[object Set]";
  }
}
