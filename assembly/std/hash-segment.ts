// One piece of a `HashIndex`: a small table from hashes to entry numbers.
//
// A bucket holds seven whole hashes, which two vector comparisons search with no branch, and their entry numbers.
// So probing and rebuilding never look at a key. A hash's high bits choose its home bucket. If that is full it goes
// to a later one, and each bucket that it passes counts it, as in Meta's F14. That leaves no tombstones.

import { capacityOf } from "./elements";

/** What a search gives when it finds nothing. */
@inline export const NO_ENTRY = -1;

@inline const BUCKET_SHIFT = 6;
@inline const ENTRIES_OFFSET = 32;
@inline const ALL_LANES: u32 = 0x7f;
@inline const ONE_PASSER: u32 = 0x100;

/** Seven hashes, a word of state, seven entry numbers and a spare word. It points into a segment, so it belongs in locals only. */
@final @unmanaged
export class Bucket {
  /** A bit for each lane in use, and above those the number of hashes that have passed on from here. */
  @inline get state(): u32 {
    return load<u32>(changetype<usize>(this), ENTRIES_OFFSET - 4);
  }

  @inline set state(state: u32) {
    store<u32>(changetype<usize>(this), state, ENTRIES_OFFSET - 4);
  }

  @inline get usedLanes(): u32 {
    return this.state & ALL_LANES;
  }

  @inline get hasBeenPassed(): bool {
    return this.state >= ONE_PASSER;
  }

  @inline hashAt(lane: u32): u32 {
    return load<u32>(changetype<usize>(this) + (lane << 2));
  }

  @inline entryAt(lane: u32): i32 {
    return load<i32>(changetype<usize>(this) + (lane << 2), ENTRIES_OFFSET);
  }

  @inline write(lane: u32, hash: u32, entry: i32): void {
    store<u32>(changetype<usize>(this) + (lane << 2), hash);
    store<i32>(changetype<usize>(this) + (lane << 2), entry, ENTRIES_OFFSET);
  }

  @inline lanesWithHash(hash: u32): u32 {
    return lanesEqualTo(changetype<usize>(this), hash) & this.usedLanes;
  }

  @inline lanesWithEntry(entry: i32): u32 {
    return lanesEqualTo(changetype<usize>(this) + ENTRIES_OFFSET, entry) & this.usedLanes;
  }
}

@inline function lanesEqualTo(words: usize, word: u32): u32 {
  const wanted = i32x4.splat(word);
  return i32x4.bitmask(i32x4.eq(v128.load(words), wanted)) | (i32x4.bitmask(i32x4.eq(v128.load(words, 16), wanted)) << 4);
}

/** The payload is the buckets. Their number never changes, and bounds every access and every loop, whatever a race does. */
@final
export class HashSegment {
  /** About a third full with `count` hashes, and fuller if that keeps it bump allocated. */
  static withRoomFor(count: i32): HashSegment {
    const buckets = <u32>count < 256 ? (5 * count) / 12 + 1 : (<u32>count / 10) * 3;
    if (<u32>buckets > <u32>i32.MAX_VALUE >> BUCKET_SHIFT) unreachable();
    return changetype<HashSegment>(__new(<usize>buckets << BUCKET_SHIFT, idof<HashSegment>()));
  }

  @inline get buckets(): i32 {
    return capacityOf<u8>(changetype<usize>(this)) >>> BUCKET_SHIFT;
  }

  /** Kept in the first bucket's spare word. */
  @inline get count(): i32 {
    return load<i32>(changetype<usize>(this), 2 * ENTRIES_OFFSET - 4);
  }

  @inline set count(count: i32) {
    store<i32>(changetype<usize>(this), count, 2 * ENTRIES_OFFSET - 4);
  }

  /** A lone bucket may fill up. */
  @inline get isCrowded(): bool {
    return this.count >= 5 * this.buckets + 2;
  }

  @inline homeOf(hash: u32): i32 {
    return <i32>((<u64>hash * <u64>this.buckets) >>> 32);
  }

  @inline after(place: i32): i32 {
    return select<i32>(0, place + 1, place + 1 == this.buckets);
  }

  @inline bucketAt(place: i32): Bucket {
    return changetype<Bucket>(changetype<usize>(this) + (<usize>place << BUCKET_SHIFT));
  }

  /** Only a race can leave no lane free, which traps. */
  add(hash: u32, entry: i32): void {
    let place = this.homeOf(hash);
    for (let unseen = this.buckets; this.bucketAt(place).usedLanes == ALL_LANES; place = this.after(place)) {
      if (--unseen == 0) unreachable();
      this.bucketAt(place).state += ONE_PASSER;
    }
    const bucket = this.bucketAt(place);
    const lane = ctz(~bucket.state);
    bucket.write(lane & 7, hash, entry);
    bucket.state |= 1 << lane;
    this.count++;
  }

  /** Only a race can make the entry missing, which traps. */
  remove(hash: u32, entry: i32): void {
    let place = this.homeOf(hash);
    for (let unseen = this.buckets; unseen > 0; unseen--, place = this.after(place)) {
      const bucket = this.bucketAt(place);
      const lanes = bucket.lanesWithEntry(entry);
      bucket.state -= lanes ? lanes : ONE_PASSER;
      if (lanes) {
        this.count--;
        return;
      }
    }
    unreachable();
  }

  /** Adds the hashes of `source` that give `bits` under `mask`. */
  addFrom(source: HashSegment, mask: u32, bits: u32): void {
    for (let place = 0; place < source.buckets; place++) {
      const bucket = source.bucketAt(place);
      for (let lanes = lanesGiving(bucket, mask, bits); lanes; lanes &= lanes - 1) {
        this.add(bucket.hashAt(ctz(lanes)), bucket.entryAt(ctz(lanes)));
      }
    }
  }

  countHashesWith(bit: u32): i32 {
    let count = 0;
    for (let place = 0; place < this.buckets; place++) count += popcnt(lanesGiving(this.bucketAt(place), bit, bit));
    return count;
  }
}

@inline function lanesGiving(bucket: Bucket, mask: u32, bits: u32): u32 {
  const masks = i32x4.splat(mask), wanted = i32x4.splat(bits);
  const low = i32x4.eq(v128.and(v128.load(changetype<usize>(bucket)), masks), wanted);
  const high = i32x4.eq(v128.and(v128.load(changetype<usize>(bucket), 16), masks), wanted);
  return (i32x4.bitmask(low) | (i32x4.bitmask(high) << 4)) & bucket.usedLanes;
}
