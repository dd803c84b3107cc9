// The numbered entries of a `Map` or `Set`, kept in chunks so that growth never copies many.
//
// An entry has a raw record (its `Links`, then its key and value if they are not managed) and a
// reference slot for each of the two that is. Every access is bounded by the chunk that it loaded.
// Only the accessors of keys and values know their types, so all tables share the rest of the code.

import { NO_ENTRY } from "./hash-segment";
import { hashHoldsKey, wordOfHash } from "./key-hash";
import { RawStore } from "./raw-store";
import { ReferenceStore } from "./reference-store";

@inline const CHUNK_SHIFT = 15;
@inline export const CHUNK_ENTRIES = 1 << CHUNK_SHIFT;
/** The first chunk starts this small and doubles, so that small tables are small. */
@inline const INITIAL_ENTRIES = 4;
/** It halves again down to this. */
@inline const FEW_ENTRIES = 256;

/** The start of a record. It points into a movable chunk, so it belongs in locals only. */
@unmanaged
export class Links {
  hash: u32;
  older: i32;
  newer: i32;

  /** See `disguised` in ordered-table.ts. */
  @inline get isVacant(): bool {
    return this.older < NO_ENTRY;
  }
}

/** `T` is `void` for the values of a `Set`. */
@inline export function rawBytes<T>(): usize {
  if (isVoid<T>()) return 0;
  else return isManaged<T>() ? 0 : (sizeof<T>() + 3) & ~3;
}

@inline export function keyBytes<K>(): usize {
  return hashHoldsKey<K>() ? 0 : rawBytes<K>();
}

@inline function firstPartOf(entry: i32): i32 {
  return 2 * (entry >> CHUNK_SHIFT) - 2;
}

export abstract class EntryStorage {
  // The first chunk, which for most tables is the only one.
  private records: RawStore | null = null;
  private references: ReferenceStore | null = null;
  /** For each later chunk its records, then its references if entries have any. */
  private parts: ReferenceStore | null = null;
  private capacity: i32 = 0;
  /** Entries below this are in use or vacant. */
  protected used: i32 = 0;
  protected recordBytes: u16 = 0;
  protected slotsPerEntry: u16 = 0;

  @inline linksOf(entry: i32): Links {
    return this.linksIn(this.recordsOf(entry), entry);
  }

  @inline protected recordsOf(entry: i32): RawStore {
    return entry < CHUNK_ENTRIES ? changetype<RawStore>(this.records) : this.partOf<RawStore>(entry, 0);
  }

  @inline protected linksIn(records: RawStore, entry: i32): Links {
    const offset = <usize>(entry & (CHUNK_ENTRIES - 1)) * this.recordBytes;
    if (offset >= records.bytes) unreachable();
    return changetype<Links>(changetype<usize>(records) + offset);
  }

  // These take both an entry and its links, and use whichever leads to that type. `linksFor` saves finding unused
  // links.

  @inline linksFor<T>(entry: i32): Links {
    return isManaged<T>() ? changetype<Links>(0) : this.linksOf(entry);
  }

  @inline keyOf<K>(entry: i32, links: Links): K {
    if (isManaged<K>()) return this.referencesOf(entry).get<K>(this.slotOf(entry));
    else if (hashHoldsKey<K>()) return <K>wordOfHash(links.hash);
    else return load<K>(changetype<usize>(links), offsetof<Links>());
  }

  @inline protected setKey<K>(entry: i32, links: Links, key: K): void {
    if (isManaged<K>()) this.referencesOf(entry).set(this.slotOf(entry), changetype<usize>(key));
    else if (!hashHoldsKey<K>()) store<K>(changetype<usize>(links), key, offsetof<Links>());
  }

  @inline valueOf<K, V>(entry: i32, links: Links): V {
    if (isManaged<V>()) return this.referencesOf(entry).get<V>(this.slotOf(entry) + i32(isManaged<K>()));
    else return load<V>(changetype<usize>(links) + keyBytes<K>(), offsetof<Links>());
  }

  @inline setValue<K, V>(entry: i32, links: Links, value: V): void {
    if (isManaged<V>())
      this.referencesOf(entry).set(this.slotOf(entry) + i32(isManaged<K>()), changetype<usize>(value));
    else store<V>(changetype<usize>(links) + keyBytes<K>(), value, offsetof<Links>());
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
  private partOf<Part>(entry: i32, part: i32): Part {
    return changetype<ReferenceStore>(this.parts).get<Part>(firstPartOf(entry) + part);
  }

  @inline private referencesOf(entry: i32): ReferenceStore {
    return entry < CHUNK_ENTRIES ? changetype<ReferenceStore>(this.references) : this.partOf<ReferenceStore>(entry, 1);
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
    if (capacity < CHUNK_ENTRIES) return this.resizeFirstChunk(max(2 * capacity, INITIAL_ENTRIES));
    const firstPart = firstPartOf(capacity);
    let parts = this.parts;
    if (!parts || firstPart >= parts.slots) this.parts = parts = ReferenceStore.resized(parts, 2 * firstPart + 2);
    parts.set(firstPart, changetype<usize>(RawStore.withBytes(<usize>CHUNK_ENTRIES * this.recordBytes)));
    if (this.slotsPerEntry) {
      parts.set(firstPart + 1, changetype<usize>(ReferenceStore.withSlots(CHUNK_ENTRIES * this.slotsPerEntry)));
    }
    this.capacity = capacity + CHUNK_ENTRIES;
  }

  private resizeFirstChunk(entries: i32): void {
    const records = RawStore.resized(this.records, <usize>entries * this.recordBytes);
    if (this.slotsPerEntry) this.references = ReferenceStore.resized(this.references, entries * this.slotsPerEntry);
    this.records = records;
    this.capacity = entries;
  }

  /** Drops the last chunk, or half of the only one, if that still leaves plenty of room. */
  @inline protected trim(): void {
    const capacity = this.capacity;
    if (capacity <= CHUNK_ENTRIES) {
      if (capacity > FEW_ENTRIES && this.used < capacity >> 2) this.resizeFirstChunk(capacity >> 1);
    } else if (this.used + (CHUNK_ENTRIES >> 1) < capacity - CHUNK_ENTRIES) {
      const parts = changetype<ReferenceStore>(this.parts);
      parts.set(firstPartOf(capacity - 1), 0);
      parts.set(firstPartOf(capacity - 1) + 1, 0);
      this.capacity = capacity - CHUNK_ENTRIES;
    }
  }

  @inline protected dropChunks(): void {
    this.used = 0;
    this.capacity = 0;
    this.records = null;
    this.references = null;
    this.parts = null;
  }
}
