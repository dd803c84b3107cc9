// The hash table behind `Map` and `Set`. It remembers insertion order, and no insertion or removal
// does more than a chunk's or a segment's worth of work, however large the table is.
//
// Order is a doubly linked list through the entries, so a removed entry's number can be reused at
// once and nothing is ever compacted. Entries stay dense but for one vacancy, which the next
// insertion takes; if a removal comes first, the highest entry moves into it.
//
// Lookups write nothing, so threads may share a table that none of them changes.

import { backingOf } from "./array-backing";
import { writeElement } from "./elements";
import { EntryStorage } from "./entry-storage";
import { HashIndex } from "./hash-index";
import { NO_ENTRY } from "./hash-segment";
import { hashDecidesEquality, hashOf } from "./key-hash";

/** `V` is `void` for a `Set`. */
@final
export class OrderedTable<K, V> extends EntryStorage<K, V> {
  private readonly index: HashIndex = new HashIndex();
  /** Entries below this are in use, except `vacancy`. */
  private used: i32 = 0;
  private vacancy: i32 = NO_ENTRY;
  private oldest: i32 = NO_ENTRY;
  private newest: i32 = NO_ENTRY;

  @inline get size(): i32 {
    return this.index.count;
  }

  clear(): void {
    this.index.clear();
    this.dropChunks();
    this.used = 0;
    this.vacancy = NO_ENTRY;
    this.oldest = NO_ENTRY;
    this.newest = NO_ENTRY;
  }

  /** The key's entry, or NO_ENTRY. */
  @inline find(key: K): i32 {
    return this.search(key, hashOf<K>(key));
  }

  /** The key's entry. If that is new, the caller must set its value. */
  @inline findOrAdd(key: K): i32 {
    const hash = hashOf<K>(key);
    const entry = this.search(key, hash);
    return entry != NO_ENTRY ? entry : this.add(key, hash);
  }

  remove(key: K): bool {
    const hash = hashOf<K>(key);
    const entry = this.search(key, hash);
    if (entry == NO_ENTRY) return false;
    this.index.remove(hash, entry);
    const links = this.linksOf(entry);
    this.join(links.older, links.newer);
    this.release(entry);
    if (this.vacancy == NO_ENTRY) this.vacancy = entry;
    else this.closeOneOf(this.vacancy, entry);
    this.index.shrink();
    return true;
  }

  keys(): Array<K> {
    const size = this.size;
    const keys = new Array<K>(size);
    const target = backingOf<K>(keys);
    for (let position = 0, entry = this.oldest; position < size; position++, entry = this.linksOf(entry).newer) {
      writeElement<K>(target, position, this.keyOf(entry));
    }
    return keys;
  }

  values(): Array<V> {
    const size = this.size;
    const values = new Array<V>(size);
    const target = backingOf<V>(values);
    for (let position = 0, entry = this.oldest; position < size; position++, entry = this.linksOf(entry).newer) {
      writeElement<V>(target, position, this.valueOf(entry));
    }
    return values;
  }

  private search(key: K, hash: u32): i32 {
    const index = this.index;
    if (index.count == 0) return NO_ENTRY;
    const segment = index.segmentFor(hash);
    for (let cell = segment.homeOf(hash), unseen = segment.cells; unseen > 0; cell = segment.after(cell), unseen--) {
      const entry = segment.entryAt(cell);
      if (entry == NO_ENTRY) break;
      if (segment.hashAt(cell) == hash && (hashDecidesEquality<K>() || this.keyOf(entry) == key)) return entry;
    }
    return NO_ENTRY;
  }

  private add(key: K, hash: u32): i32 {
    const entry = this.vacancy == NO_ENTRY ? this.used : this.vacancy;
    // The two steps that can run out of memory come first, and leave the table whole if they do.
    this.reserve(entry);
    this.index.add(hash, entry);
    this.used = max(this.used, entry + 1);
    this.vacancy = NO_ENTRY;
    this.occupy(entry, key, hash, this.newest, NO_ENTRY);
    return entry;
  }

  @inline private occupy(entry: i32, key: K, hash: u32, older: i32, newer: i32): void {
    this.setKey(entry, key);
    const links = this.linksOf(entry);
    links.hash = hash;
    links.older = older;
    links.newer = newer;
    this.setNewerOf(older, entry);
    this.setOlderOf(newer, entry);
  }

  @inline private join(older: i32, newer: i32): void {
    this.setNewerOf(older, newer);
    this.setOlderOf(newer, older);
  }

  @inline private setNewerOf(entry: i32, newer: i32): void {
    if (entry == NO_ENTRY) this.oldest = newer;
    else this.linksOf(entry).newer = newer;
  }

  @inline private setOlderOf(entry: i32, older: i32): void {
    if (entry == NO_ENTRY) this.newest = older;
    else this.linksOf(entry).older = older;
  }

  /** Gets back from two vacancies to one, by giving up the highest entry number. */
  private closeOneOf(first: i32, second: i32): void {
    const highest = --this.used;
    const upper = max(first, second);
    this.vacancy = min(first, second);
    if (upper != highest) this.move(highest, upper);
    this.trim(highest);
  }

  @inline private move(from: i32, to: i32): void {
    const links = this.linksOf(from);
    const hash = links.hash;
    this.occupy(to, this.keyOf(from), hash, links.older, links.newer);
    if (!isVoid<V>()) this.setValue(to, this.valueOf(from));
    this.release(from);
    this.index.segmentFor(hash).renumber(hash, from, to);
  }
}
