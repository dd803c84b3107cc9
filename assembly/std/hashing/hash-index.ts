// Maps hashes to entry numbers, and grows and shrinks without ever rebuilding more than a chunk's worth of entries.
//
// Up to that many, the index is one `HashSegment`, which is quickest to reach. Beyond, it is Litwin's
// linear hashing, with a small segment in place of each bucket's overflow chain. A hash's low bits
// choose its segment. Growth appends a segment by splitting its twin, the one whose number lacks the
// top bit; shrinking merges the last segment back.

import { CHUNK_ENTRIES, EntryStorage } from "./entry-storage";
import { HashSegment } from "./hash-segment";
import { ReferenceStore } from "./reference-store";

// Bounds on the mean number of hashes in a segment. The upper one keeps segments bump allocated.
@inline const SPLIT_AT = 384;
@inline const MERGE_AT = 96;

/** The one segment is cut into this many, and at this many they become one again. */
@inline const FIRST_SEGMENTS = 128;
@inline const FEWEST_SEGMENTS = 64;
/** Below this many hashes, the one segment grows fourfold. */
@inline const SMALL_INDEX = 2048;

@inline function topBitOf(segmentNumber: i32): u32 {
  return (<u32>0x80000000) >>> clz<u32>(segmentNumber);
}

/** Methods allocate before they change anything, so running out of memory leaves the index whole. */
export abstract class HashIndex extends EntryStorage {
  /** The one segment. Null if there are many, or none yet. */
  private whole: HashSegment | null = null;
  private segments: ReferenceStore | null = null;
  private segmentCount: i32 = 0;
  size: i32 = 0;

  @inline protected clearIndex(): void {
    this.size = 0;
    this.segmentCount = 0;
    this.segments = null;
    this.whole = null;
  }

  /** The index must have a segment, which it does once it has held anything. */
  @inline segmentFor(hash: u32): HashSegment {
    const whole = this.whole;
    return whole ? whole : this.segmentAt(this.segmentNumberFor(hash));
  }

  @inline private segmentNumberFor(hash: u32): i32 {
    const mask = (<u32>-1) >>> clz<u32>(this.segmentCount);
    const number = <i32>(hash & mask);
    return select<i32>(number, number & (<i32>(mask >>> 1)), number < this.segmentCount);
  }

  /** After a race it may be null, which traps on the read of its size. */
  @inline private segmentAt(number: i32): HashSegment {
    return changetype<ReferenceStore>(this.segments).get<HashSegment>(number);
  }

  @inline private install(number: i32, segment: HashSegment | null): void {
    changetype<ReferenceStore>(this.segments).set(number, changetype<usize>(segment));
  }

  @inline protected addToIndex(hash: u32, entry: i32): void {
    const whole = this.whole;
    (whole && !whole.isCrowded ? whole : this.segmentWithRoomFor(hash)).add(hash, entry);
    this.size++;
  }

  @inline protected removeFromIndex(hash: u32, entry: i32): void {
    this.segmentFor(hash).remove(hash, entry);
    this.size--;
  }

  /** Gives memory back after a removal. */
  @inline protected shrinkIndex(): void {
    const whole = this.whole;
    if (whole ? whole.isSparse : this.size < this.segmentCount * MERGE_AT) this.shrink();
  }

  private shrink(): void {
    if (this.segmentCount > FEWEST_SEGMENTS) this.mergeLastSegment();
    else this.rebuildWhole(this.size);
  }

  private segmentWithRoomFor(hash: u32): HashSegment {
    if (!this.segmentCount) {
      if (this.size < CHUNK_ENTRIES) return this.rebuildWhole(this.size < SMALL_INDEX ? 2 * this.size : this.size);
      this.cutIntoSegments();
    }
    if (this.size >= this.segmentCount * SPLIT_AT) this.appendSegment();
    const segment = this.segmentFor(hash);
    return segment.isCrowded ? this.enlarge(this.segmentNumberFor(hash)) : segment;
  }

  private rebuildWhole(room: i32): HashSegment {
    const whole = HashSegment.withRoomFor(room);
    for (let entry = 0; entry < this.used;) {
      const records = this.recordsOf(entry);
      for (const end = min(this.used, entry + CHUNK_ENTRIES); entry < end; entry++) {
        const links = this.linksIn(records, entry);
        if (!links.isVacant) whole.add(links.hash, entry);
      }
    }
    this.segmentCount = 0;
    this.segments = null;
    this.whole = whole;
    return whole;
  }

  private cutIntoSegments(): void {
    const segments = ReferenceStore.withSlots(2 * FIRST_SEGMENTS);
    for (let number = 0; number < FIRST_SEGMENTS; number++) {
      segments.set(number, changetype<usize>(HashSegment.withRoomFor(SPLIT_AT)));
    }
    for (let entry = 0; entry < this.used; entry++) {
      const links = this.linksOf(entry);
      if (links.isVacant) continue;
      const hash = links.hash,
        number = (<i32>hash) & (FIRST_SEGMENTS - 1);
      if (segments.get<HashSegment>(number).isCrowded) {
        segments.set(number, changetype<usize>(this.enlarged(segments.get<HashSegment>(number))));
      }
      segments.get<HashSegment>(number).add(hash, entry);
    }
    this.segments = segments;
    this.segmentCount = FIRST_SEGMENTS;
    this.whole = null;
  }

  /**
   * Adds each entry of `source` to one of two segments, by whether its hash has the bit. Returns false if one fills up.
   */
  private deal(source: HashSegment, bit: u32, without: HashSegment, having: HashSegment): bool {
    for (let place = 0; place < source.buckets; place++) {
      const bucket = source.bucketAt(place);
      for (let lanes = bucket.usedLanes; lanes; lanes &= lanes - 1) {
        const entry = bucket.entryAt(ctz(lanes));
        const hash = this.linksOf(entry).hash;
        const target = select<HashSegment>(having, without, (hash & bit) != 0);
        if (target.isCrowded) return false;
        target.add(hash, entry);
      }
    }
    return true;
  }

  private enlarged(crowded: HashSegment): HashSegment {
    // Half full, so that it is usually still bump allocated.
    const roomy = HashSegment.withRoomFor(crowded.count - (crowded.count >> 2));
    this.deal(crowded, 0, roomy, roomy);
    return roomy;
  }

  private enlarge(number: i32): HashSegment {
    const roomy = this.enlarged(this.segmentAt(number));
    this.install(number, roomy);
    return roomy;
  }

  private appendSegment(): void {
    const number = this.segmentCount;
    const segments = this.segments;
    if (!segments || number >= segments.slots) this.segments = ReferenceStore.resized(segments, 2 * number + 2);
    this.splitTwinOf(number);
    this.segmentCount = number + 1;
  }

  private splitTwinOf(number: i32): void {
    const bit = topBitOf(number);
    const twin = this.segmentAt(number ^ bit);
    // Room for half is nearly always enough.
    for (let room = twin.count >> 1; ; room = 2 * room + 1) {
      const staying = HashSegment.withRoomFor(room),
        leaving = HashSegment.withRoomFor(room);
      if (!this.deal(twin, bit, staying, leaving)) continue;
      this.install(number ^ bit, staying);
      this.install(number, leaving);
      return;
    }
  }

  private mergeLastSegment(): void {
    const number = this.segmentCount - 1;
    const twinNumber = number ^ topBitOf(number);
    const last = this.segmentAt(number);
    const twin = this.segmentAt(twinNumber);
    const merged = HashSegment.withRoomFor(last.count + twin.count);
    this.deal(twin, 0, merged, merged);
    this.deal(last, 0, merged, merged);
    this.install(twinNumber, merged);
    this.install(number, null);
    this.segmentCount = number;
  }
}
