// The numbered entries of a `Map` or `Set`, kept in chunks so that growth never copies many.
//
// An entry has a raw record (its `Links`, then its key and value if they are not managed) and a
// reference slot for each of the two that is. Every access is bounded by the chunk that it loaded.
// Only the accessors of keys and values know their types, so all tables share the rest of the code.

import { hashHoldsKey, wordOfHash } from "./key-hash";
import { RawStore } from "./raw-store";
import { ReferenceStore } from "./reference-store";

@inline const CHUNK_SHIFT = 8;
@inline export const CHUNK_ENTRIES = 1 << CHUNK_SHIFT;
/** The first chunk starts this small and doubles, so that small tables are small. */
@inline const INITIAL_ENTRIES = 4;

/** The start of a record. It points into a movable chunk, so it belongs in locals only. */
@unmanaged
export class Links {
  hash: u32;
  older: i32;
  newer: i32;
}

/** `T` is `void` for the values of a `Set`. */
@inline export function rawBytes<T>(): usize {
  if (isVoid<T>()) return 0;
  else return isManaged<T>() ? 0 : (sizeof<T>() + 3) & ~3;
}

@inline export function keyBytes<K>(): usize {
  return hashHoldsKey<K>() ? 0 : rawBytes<K>();
}

export abstract class EntryStorage {
  /** For each chunk its records, then its references if entries have any. */
  private parts: ReferenceStore | null = null;
  private capacity: i32 = 0;
  protected recordBytes: u16 = 0;
  protected slotsPerEntry: u16 = 0;

  @inline linksOf(entry: i32): Links {
    const records = this.partOf<RawStore>(entry, 0);
    const offset = <usize>(entry & (CHUNK_ENTRIES - 1)) * this.recordBytes;
    if (offset >= records.bytes) unreachable();
    return changetype<Links>(changetype<usize>(records) + offset);
  }

  @inline keyOf<K>(entry: i32): K {
    if (isManaged<K>()) return this.referencesOf(entry).get<K>(this.slotOf(entry));
    else if (hashHoldsKey<K>()) return <K>wordOfHash(this.linksOf(entry).hash);
    else return load<K>(changetype<usize>(this.linksOf(entry)), offsetof<Links>());
  }

  @inline protected setKey<K>(entry: i32, key: K): void {
    if (isManaged<K>()) this.referencesOf(entry).set(this.slotOf(entry), changetype<usize>(key));
    else if (!hashHoldsKey<K>()) store<K>(changetype<usize>(this.linksOf(entry)), key, offsetof<Links>());
  }

  @inline valueOf<K, V>(entry: i32): V {
    if (isManaged<V>()) return this.referencesOf(entry).get<V>(this.slotOf(entry) + i32(isManaged<K>()));
    else return load<V>(changetype<usize>(this.linksOf(entry)) + keyBytes<K>(), offsetof<Links>());
  }

  @inline setValue<K, V>(entry: i32, value: V): void {
    if (isManaged<V>()) this.referencesOf(entry).set(this.slotOf(entry) + i32(isManaged<K>()), changetype<usize>(value));
    else store<V>(changetype<usize>(this.linksOf(entry)) + keyBytes<K>(), value, offsetof<Links>());
  }

  /** Lets go of the entry's key and value. */
  @inline protected release(entry: i32): void {
    if (!this.slotsPerEntry) return;
    const references = this.referencesOf(entry);
    references.set(this.slotOf(entry), 0);
    if (this.slotsPerEntry > 1) references.set(this.slotOf(entry) + 1, 0);
  }

  /** Copies the record and the references. */
  @inline protected copy(from: i32, to: i32): void {
    memory.copy(changetype<usize>(this.linksOf(to)), changetype<usize>(this.linksOf(from)), this.recordBytes);
    for (let slot = 0; slot < <i32>this.slotsPerEntry; slot++) {
      const reference = this.referencesOf(from).get<Object>(this.slotOf(from) + slot);
      this.referencesOf(to).set(this.slotOf(to) + slot, changetype<usize>(reference));
    }
  }

  /** Null traps on the read of its size, whose address wraps round to a page that never exists. */
  @inline private partOf<Part>(entry: i32, part: i32): Part {
    return changetype<ReferenceStore>(this.parts).get<Part>(2 * (entry >> CHUNK_SHIFT) + part);
  }

  @inline private referencesOf(entry: i32): ReferenceStore {
    return this.partOf<ReferenceStore>(entry, 1);
  }

  @inline private slotOf(entry: i32): i32 {
    return (entry & (CHUNK_ENTRIES - 1)) * this.slotsPerEntry;
  }

  /** Makes room for `entry`, given that there is room for all below it. */
  @inline protected reserve(entry: i32): void {
    if (entry >= this.capacity) this.grow();
  }

  private grow(): void {
    const capacity = this.capacity;
    const firstPart = 2 * (capacity >> CHUNK_SHIFT);
    let parts = this.parts;
    if (!parts || firstPart >= parts.slots) this.parts = parts = ReferenceStore.resized(parts, 2 * firstPart + 2);

    const entries = min(max(2 * capacity, INITIAL_ENTRIES), CHUNK_ENTRIES);
    const records = RawStore.resized(parts.get<RawStore | null>(firstPart), <usize>entries * this.recordBytes);
    parts.set(firstPart, changetype<usize>(records));
    if (this.slotsPerEntry) {
      const references = ReferenceStore.resized(parts.get<ReferenceStore | null>(firstPart + 1), entries * this.slotsPerEntry);
      parts.set(firstPart + 1, changetype<usize>(references));
    }
    this.capacity = (capacity & ~(CHUNK_ENTRIES - 1)) + entries;
  }

  /** Drops the last chunk if `used` entries would still leave a whole one to spare. */
  @inline protected trim(used: i32): void {
    const trimmed = this.capacity - CHUNK_ENTRIES;
    if (trimmed < used + CHUNK_ENTRIES) return;
    const parts = changetype<ReferenceStore>(this.parts);
    const firstPart = 2 * (trimmed >> CHUNK_SHIFT);
    parts.set(firstPart, 0);
    parts.set(firstPart + 1, 0);
    this.capacity = trimmed;
  }

  @inline protected dropChunks(): void {
    this.capacity = 0;
    this.parts = null;
  }
}
