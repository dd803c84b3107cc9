// The numbered entries of a `Map` or `Set`, kept in chunks so that growth never copies many.
//
// An entry has a raw record (its `Links`, then its key and value if they are not managed) and a
// reference slot for each of the two that is. Every access is bounded by the chunk that it loaded.

import { RawStore } from "./raw-store";
import { ReferenceStore } from "./reference-store";

@inline const CHUNK_SHIFT = 8;
@inline const CHUNK_ENTRIES = 1 << CHUNK_SHIFT;
/** The first chunk starts this small and doubles, so that small tables are small. */
@inline const INITIAL_ENTRIES = 4;

/** The start of a record. It points into a movable chunk, so it belongs in locals only. */
@unmanaged
export class Links {
  hash: u32;
  older: i32;
  newer: i32;
}

/** `V` is `void` for a `Set`. */
@inline function rawBytes<T>(): usize {
  if (isVoid<T>()) return 0;
  else return isManaged<T>() ? 0 : (sizeof<T>() + 3) & ~3;
}

@inline function recordBytes<K, V>(): usize {
  return offsetof<Links>() + rawBytes<K>() + rawBytes<V>();
}

@inline function slotsPerEntry<K, V>(): i32 {
  return i32(isManaged<K>()) + i32(isManaged<V>());
}

/** A chunk's records, then its references if entries have any. */
@inline function partsPerChunk<K, V>(): i32 {
  return isManaged<K>() || isManaged<V>() ? 2 : 1;
}

export abstract class EntryStorage<K, V> {
  private parts: ReferenceStore | null = null;
  private capacity: i32 = 0;

  @inline protected linksOf(entry: i32): Links {
    const records = this.partOf<RawStore>(entry, 0);
    const offset = <usize>(entry & (CHUNK_ENTRIES - 1)) * recordBytes<K, V>();
    if (offset >= records.bytes) unreachable();
    return changetype<Links>(changetype<usize>(records) + offset);
  }

  @inline keyOf(entry: i32): K {
    if (isManaged<K>()) return this.referencesOf(entry).get<K>(this.slotOf(entry));
    else return load<K>(changetype<usize>(this.linksOf(entry)), offsetof<Links>());
  }

  @inline protected setKey(entry: i32, key: K): void {
    if (isManaged<K>()) this.referencesOf(entry).set(this.slotOf(entry), changetype<usize>(key));
    else store<K>(changetype<usize>(this.linksOf(entry)), key, offsetof<Links>());
  }

  @inline valueOf(entry: i32): V {
    if (isManaged<V>()) return this.referencesOf(entry).get<V>(this.slotOf(entry) + i32(isManaged<K>()));
    else return load<V>(changetype<usize>(this.linksOf(entry)) + rawBytes<K>(), offsetof<Links>());
  }

  @inline setValue(entry: i32, value: V): void {
    if (isManaged<V>()) this.referencesOf(entry).set(this.slotOf(entry) + i32(isManaged<K>()), changetype<usize>(value));
    else store<V>(changetype<usize>(this.linksOf(entry)) + rawBytes<K>(), value, offsetof<Links>());
  }

  /** Lets go of the entry's key and value. */
  @inline protected release(entry: i32): void {
    if (isManaged<K>() || isManaged<V>()) {
      const references = this.referencesOf(entry);
      references.set(this.slotOf(entry), 0);
      if (isManaged<K>() && isManaged<V>()) references.set(this.slotOf(entry) + 1, 0);
    }
  }

  /** Null traps on the read of its size, whose address wraps round to a page that never exists. */
  @inline private partOf<Part>(entry: i32, part: i32): Part {
    return changetype<ReferenceStore>(this.parts).get<Part>((entry >> CHUNK_SHIFT) * partsPerChunk<K, V>() + part);
  }

  @inline private referencesOf(entry: i32): ReferenceStore {
    return this.partOf<ReferenceStore>(entry, 1);
  }

  @inline private slotOf(entry: i32): i32 {
    return (entry & (CHUNK_ENTRIES - 1)) * slotsPerEntry<K, V>();
  }

  /** Makes room for `entry`, given that there is room for all below it. */
  @inline protected reserve(entry: i32): void {
    if (entry >= this.capacity) this.grow();
  }

  private grow(): void {
    const capacity = this.capacity;
    const firstPart = (capacity >> CHUNK_SHIFT) * partsPerChunk<K, V>();
    let parts = this.parts;
    if (!parts || firstPart >= parts.slots) this.parts = parts = ReferenceStore.resized(parts, 2 * firstPart + 2);

    const entries = min(max(2 * capacity, INITIAL_ENTRIES), CHUNK_ENTRIES);
    const records = RawStore.resized(parts.get<RawStore | null>(firstPart), <usize>entries * recordBytes<K, V>());
    parts.set(firstPart, changetype<usize>(records));
    if (isManaged<K>() || isManaged<V>()) {
      const references = ReferenceStore.resized(parts.get<ReferenceStore | null>(firstPart + 1), entries * slotsPerEntry<K, V>());
      parts.set(firstPart + 1, changetype<usize>(references));
    }
    this.capacity = (capacity & ~(CHUNK_ENTRIES - 1)) + entries;
  }

  /** Drops the last chunk if `used` entries would still leave a whole one to spare. */
  protected trim(used: i32): void {
    const trimmed = this.capacity - CHUNK_ENTRIES;
    if (trimmed < used + CHUNK_ENTRIES) return;
    const parts = changetype<ReferenceStore>(this.parts);
    const firstPart = (trimmed >> CHUNK_SHIFT) * partsPerChunk<K, V>();
    parts.set(firstPart, 0);
    if (isManaged<K>() || isManaged<V>()) parts.set(firstPart + 1, 0);
    this.capacity = trimmed;
  }

  protected dropChunks(): void {
    this.capacity = 0;
    this.parts = null;
  }
}
