// The hash table behind `Map` and `Set`. It remembers insertion order, and no insertion or removal
// does more than a chunk's worth of work, however large the table is.
//
// Order is a doubly linked list through the entries, so a removed entry's number can be reused at
// once. Such vacancies form a second list. While they outnumber the entries in use, each removal
// also gives up the two highest numbers, so a table that empties gives its memory back.
//
// Lookups write nothing, so threads may share a table that none of them changes.

import { backingOf } from "./array-backing";
import { writeElement } from "./elements";
import { CHUNK_ENTRIES, Links, keyBytes, rawBytes } from "./entry-storage";
import { HashIndex } from "./hash-index";
import { NO_ENTRY } from "./hash-segment";
import { hashHoldsKey, hashOf } from "./key-hash";

@inline const TOLERATED_VACANCIES = 64;

/** A vacancy's `older` link is stored through this, which is its own inverse and gives less than NO_ENTRY. */
@inline function disguised(entry: i32): i32 {
  return NO_ENTRY - 2 - entry;
}

@final
export class OrderedTable extends HashIndex {
  private vacancy: i32 = NO_ENTRY;
  private oldest: i32 = NO_ENTRY;
  private newest: i32 = NO_ENTRY;

  /** `V` is `void` for a `Set`. */
  @inline static of<K, V>(): OrderedTable {
    const table = new OrderedTable();
    table.recordBytes = <u16>(offsetof<Links>() + keyBytes<K>() + rawBytes<V>());
    table.slotsPerEntry = u16(isManaged<K>()) + u16(isManaged<V>());
    return table;
  }

  clear(): void {
    this.clearIndex();
    this.dropChunks();
    this.vacancy = NO_ENTRY;
    this.oldest = NO_ENTRY;
    this.newest = NO_ENTRY;
  }

  /** The key's entry, or NO_ENTRY. */
  @inline find<K>(key: K): i32 {
    return this.search<K>(key, hashOf<K>(key));
  }

  /** The key's entry. If that is new, the caller must set its value. */
  @inline findOrAdd<K>(key: K): i32 {
    const hash = hashOf<K>(key);
    let entry = this.search<K>(key, hash);
    if (entry != NO_ENTRY) return entry;
    entry = this.add(hash);
    if (!hashHoldsKey<K>()) this.setKey<K>(entry, this.linksFor<K>(entry), key);
    return entry;
  }

  @inline remove<K>(key: K): bool {
    const entry = this.find<K>(key);
    if (entry != NO_ENTRY) this.removeEntry(entry);
    return entry != NO_ENTRY;
  }

  /** In order, the values of a table whose keys are `K`s, or the keys if `K` is `void`. */
  list<K, T>(): Array<T> {
    const size = this.size;
    const listed = new Array<T>(size);
    const target = backingOf<T>(listed);
    for (let position = 0, entry = this.oldest; position < size;) {
      // Where entries follow each other in a chunk, this loop need not wait for each link.
      const records = this.recordsOf(entry);
      const end = min(size, position + CHUNK_ENTRIES - (entry & (CHUNK_ENTRIES - 1)));
      let newer: i32;
      do {
        const links = this.linksIn(records, entry);
        newer = links.newer;
        if (isVoid<K>()) writeElement<T>(target, position, this.keyOf<T>(entry, links));
        else writeElement<T>(target, position, this.valueOf<K, T>(entry, links));
      } while (++position < end && newer == ++entry);
      entry = newer;
    }
    return listed;
  }

  /** The first lane that is tried nearly always decides. That much has no loop, and so needs no poll. */
  private search<K>(key: K, hash: u32): i32 {
    if (this.size == 0) return NO_ENTRY;
    const segment = this.segmentFor(hash);
    const bucket = segment.bucketAt(segment.homeOf(hash));
    const lanes = bucket.lanesFor(hash);
    if (lanes) {
      const entry = bucket.entryAt(ctz(lanes));
      if (this.holds<K>(entry, key, hash)) return entry;
    } else if (!bucket.hasBeenPassed) {
      return NO_ENTRY;
    }
    return this.searchFurther<K>(key, hash);
  }

  private searchFurther<K>(key: K, hash: u32): i32 {
    const segment = this.segmentFor(hash);
    for (let place = segment.homeOf(hash), unseen = segment.buckets; ; place = segment.after(place)) {
      const bucket = segment.bucketAt(place);
      for (let lanes = bucket.lanesFor(hash); lanes; lanes &= lanes - 1) {
        const entry = bucket.entryAt(ctz(lanes));
        if (this.holds<K>(entry, key, hash)) return entry;
      }
      if (!bucket.hasBeenPassed || --unseen == 0) break;
    }
    return NO_ENTRY;
  }

  /** Keys that are equal but hash differently, such as the two zeros, stay apart even if their tags agree. */
  @inline private holds<K>(entry: i32, key: K, hash: u32): bool {
    const links = this.linksFor<K>(entry);
    if (isManaged<K>()) {
      const held = this.keyOf<K>(entry, links);
      const isSame = changetype<usize>(held) == changetype<usize>(key);
      return isString<K>() ? isSame || held == key : isSame && held == key;
    } else {
      return links.hash == hash && (hashHoldsKey<K>() || this.keyOf<K>(entry, links) == key);
    }
  }

  /** Returns a new entry, whose key the caller must set. */
  private add(hash: u32): i32 {
    const isVacant = this.vacancy != NO_ENTRY;
    const entry = isVacant ? this.vacancy : this.used;
    // The two steps that can run out of memory come first, and leave the table whole if they do.
    this.reserve(entry);
    this.addToIndex(hash, entry);
    const links = this.linksOf(entry);
    if (isVacant) this.unlistVacancy(links);
    else this.used = entry + 1;
    links.hash = hash;
    links.older = this.newest;
    links.newer = NO_ENTRY;
    this.setNewerOf(this.newest, entry);
    this.newest = entry;
    return entry;
  }

  private removeEntry(entry: i32): void {
    const links = this.linksOf(entry);
    this.removeFromIndex(links.hash, entry);
    this.setNewerOf(links.older, links.newer);
    this.setOlderOf(links.newer, links.older);
    this.release(entry);

    const next = this.vacancy;
    links.older = disguised(NO_ENTRY);
    links.newer = next;
    if (next != NO_ENTRY) this.linksOf(next).older = disguised(entry);
    this.vacancy = entry;
    if (this.used > 2 * this.size + TOLERATED_VACANCIES) this.giveUpHighest(2);
    this.shrinkIndex();
  }

  @inline private setNewerOf(entry: i32, newer: i32): void {
    if (entry == NO_ENTRY) this.oldest = newer;
    else this.linksOf(entry).newer = newer;
  }

  @inline private setOlderOf(entry: i32, older: i32): void {
    if (entry == NO_ENTRY) this.newest = older;
    else this.linksOf(entry).older = older;
  }

  private unlistVacancy(links: Links): void {
    const previous = disguised(links.older),
      next = links.newer;
    if (previous == NO_ENTRY) this.vacancy = next;
    else this.linksOf(previous).newer = next;
    if (next != NO_ENTRY) this.linksOf(next).older = disguised(previous);
  }

  /** There must be that many vacancies. */
  private giveUpHighest(count: i32): void {
    for (; count > 0; count--) {
      const highest = --this.used;
      const isVacant = this.linksOf(highest).isVacant;
      const vacancy = isVacant ? highest : this.vacancy;
      this.unlistVacancy(this.linksOf(vacancy));
      if (!isVacant) this.move(highest, vacancy);
    }
    this.trim();
  }

  @inline private move(from: i32, to: i32): void {
    this.copy(from, to);
    this.release(from);
    const links = this.linksOf(to);
    this.setNewerOf(links.older, to);
    this.setOlderOf(links.newer, to);
    const segment = this.segmentFor(links.hash);
    segment.remove(links.hash, from);
    segment.add(links.hash, to);
  }
}
