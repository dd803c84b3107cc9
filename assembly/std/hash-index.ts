// Maps hashes to entry numbers, and grows and shrinks without ever rebuilding more than one segment.
//
// This is Litwin's linear hashing, with a `HashSegment` in place of each bucket's overflow chain. A
// hash's low bits choose its segment. Growth appends a segment by splitting its twin, the one whose
// number lacks the top bit; shrinking merges the last segment back.

import { EntryStorage } from "./entry-storage";
import { HashSegment } from "./hash-segment";
import { ReferenceStore } from "./reference-store";

// Bounds on the mean number of hashes in a segment. The upper one keeps segments bump allocated.
@inline const SPLIT_AT = 384;
@inline const MERGE_AT = 96;

@inline function topBitOf(segmentNumber: i32): u32 {
  return <u32>0x80000000 >>> clz<u32>(segmentNumber);
}

/** Methods allocate before they change anything, so running out of memory leaves the index whole. */
export abstract class HashIndex extends EntryStorage {
  private segments: ReferenceStore | null = null;
  private segmentCount: i32 = 0;
  size: i32 = 0;

  @inline protected clearIndex(): void {
    this.size = 0;
    this.segmentCount = 0;
    this.segments = null;
  }

  /** The index must have a segment, which it does once it has held anything. */
  @inline segmentFor(hash: u32): HashSegment {
    return this.segmentAt(this.segmentNumberFor(hash));
  }

  @inline private segmentNumberFor(hash: u32): i32 {
    const mask = <u32>-1 >>> clz<u32>(this.segmentCount);
    const number = <i32>(hash & mask);
    return select<i32>(number, number & <i32>(mask >>> 1), number < this.segmentCount);
  }

  @inline private segmentAt(number: i32): HashSegment {
    const segment = changetype<ReferenceStore>(this.segments).get<HashSegment | null>(number);
    if (!segment) unreachable();
    return changetype<HashSegment>(segment);
  }

  @inline private install(number: i32, segment: HashSegment | null): void {
    changetype<ReferenceStore>(this.segments).set(number, changetype<usize>(segment));
  }

  @inline protected addToIndex(hash: u32, entry: i32): void {
    if (this.size >= this.segmentCount * SPLIT_AT) this.appendSegment();
    let segment = this.segmentFor(hash);
    if (segment.isCrowded) segment = this.enlarge(this.segmentNumberFor(hash));
    segment.add(hash, entry);
    this.size++;
  }

  @inline protected removeFromIndex(hash: u32, entry: i32): void {
    this.segmentFor(hash).remove(hash, entry);
    this.size--;
  }

  /** Gives memory back after a removal. */
  @inline protected shrinkIndex(): void {
    if (this.segmentCount > 1 && this.size < this.segmentCount * MERGE_AT) this.mergeLastSegment();
  }

  /** Adds each entry of `source` to one of two segments, by whether its hash has the bit. */
  private deal(source: HashSegment, bit: u32, without: HashSegment, having: HashSegment): void {
    for (let place = 0; place < source.buckets; place++) {
      const bucket = source.bucketAt(place);
      for (let lanes = bucket.usedLanes; lanes; lanes &= lanes - 1) {
        const entry = bucket.entryAt(ctz(lanes));
        const hash = this.linksOf(entry).hash;
        select<HashSegment>(having, without, (hash & bit) != 0).add(hash, entry);
      }
    }
  }

  private countHashesWith(source: HashSegment, bit: u32): i32 {
    let count = 0;
    for (let place = 0; place < source.buckets; place++) {
      const bucket = source.bucketAt(place);
      for (let lanes = bucket.usedLanes; lanes; lanes &= lanes - 1) {
        count += i32((this.linksOf(bucket.entryAt(ctz(lanes))).hash & bit) != 0);
      }
    }
    return count;
  }

  private enlarge(number: i32): HashSegment {
    const crowded = this.segmentAt(number);
    const roomy = HashSegment.withRoomFor(crowded.count);
    this.deal(crowded, 0, roomy, roomy);
    this.install(number, roomy);
    return roomy;
  }

  private appendSegment(): void {
    const number = this.segmentCount;
    const segments = this.segments;
    if (!segments || number >= segments.slots) this.segments = ReferenceStore.resized(segments, 2 * number + 2);
    if (number == 0) this.install(0, HashSegment.withRoomFor(0));
    else this.splitTwinOf(number);
    this.segmentCount = number + 1;
  }

  private splitTwinOf(number: i32): void {
    const bit = topBitOf(number);
    const twin = this.segmentAt(number ^ bit);
    const leavers = this.countHashesWith(twin, bit);
    const staying = HashSegment.withRoomFor(twin.count - leavers);
    const leaving = HashSegment.withRoomFor(leavers);
    this.deal(twin, bit, staying, leaving);
    this.install(number ^ bit, staying);
    this.install(number, leaving);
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
