// One piece of a `HashIndex`: a small table from hashes to entry numbers, after Meta's F14.
//
// A bucket holds twelve entry numbers and a byte of each one's hash, which one vector comparison searches with no
// branch. A hash's high bits choose its home bucket. If that is full it goes to a later one, and each bucket that it
// passes counts it, which leaves no tombstones.

import { capacityOf } from "./elements";

/** What a search gives when it finds nothing. */
@inline export const NO_ENTRY = -1;

@inline const BUCKET_SHIFT = 6;
@inline const LANES = 12;
/** Last, so that if a bucket lies across two cache lines, a search asks for both at once. */
@inline const STATE_OFFSET = 60;
/** In buckets. Shrinking one this small would save nothing worth the rebuilding. */
@inline const SMALL_SEGMENT = 32;
@inline const ALL_LANES: u32 = (1 << LANES) - 1;
@inline const ONE_PASSER: u32 = 1 << LANES;

/** The bits that choose neither the segment nor the bucket. */
@inline function tagOf(hash: u32): i8 {
  return <i8>(hash >> 16);
}

/** Twelve tags, twelve entry numbers and a word of state. It points into a segment, so it belongs in locals only. */
@final @unmanaged
export class Bucket {
  /** A bit for each lane in use, and above those the number of hashes that have passed on from here. */
  @inline get state(): u32 {
    return load<u32>(changetype<usize>(this), STATE_OFFSET);
  }

  @inline set state(state: u32) {
    store<u32>(changetype<usize>(this), state, STATE_OFFSET);
  }

  @inline get usedLanes(): u32 {
    return this.state & ALL_LANES;
  }

  @inline get hasBeenPassed(): bool {
    return this.state >= ONE_PASSER;
  }

  @inline entryAt(lane: u32): i32 {
    return load<i32>(changetype<usize>(this) + (lane << 2), LANES);
  }

  /** Returns false if it is full. */
  @inline tryAdd(hash: u32, entry: i32): bool {
    const state = this.state;
    const lane = ctz(~state);
    if (lane >= <u32>LANES) return false;
    this.state = state | (state + 1);
    store<i8>(changetype<usize>(this) + lane, tagOf(hash));
    store<i32>(changetype<usize>(this) + (lane << 2), entry, LANES);
    return true;
  }

  /** The lanes that may have this hash. */
  @inline lanesFor(hash: u32): u32 {
    return i8x16.bitmask(i8x16.eq(v128.load(changetype<usize>(this)), i8x16.splat(tagOf(hash)))) & this.usedLanes;
  }
}

/** The buckets, then a count. Their number never changes, and bounds every access and loop, whatever a race does. */
@final
export class HashSegment {
  /** Two fifths full with `count` hashes. */
  static withRoomFor(count: i32): HashSegment {
    const buckets = <u32>count / 5 + 1;
    if (<u32>buckets >= (<u32>i32.MAX_VALUE) >> BUCKET_SHIFT) unreachable();
    return changetype<HashSegment>(__new(((<usize>buckets) << BUCKET_SHIFT) + sizeof<i32>(), idof<HashSegment>()));
  }

  @inline get buckets(): i32 {
    return capacityOf<u8>(changetype<usize>(this)) >>> BUCKET_SHIFT;
  }

  @inline get count(): i32 {
    return load<i32>(changetype<usize>(this.bucketAt(this.buckets)));
  }

  @inline set count(count: i32) {
    store<i32>(changetype<usize>(this.bucketAt(this.buckets)), count);
  }

  /** A lone bucket may fill up. */
  @inline get isCrowded(): bool {
    return this.count >= 10 * this.buckets + 2;
  }

  @inline get isSparse(): bool {
    return this.count + SMALL_SEGMENT < this.buckets;
  }

  @inline homeOf(hash: u32): i32 {
    return <i32>((<u64>hash * <u64>this.buckets) >>> 32);
  }

  @inline after(place: i32): i32 {
    return select<i32>(0, place + 1, place + 1 == this.buckets);
  }

  @inline bucketAt(place: i32): Bucket {
    return changetype<Bucket>(changetype<usize>(this) + ((<usize>place) << BUCKET_SHIFT));
  }

  @inline add(hash: u32, entry: i32): void {
    if (!this.bucketAt(this.homeOf(hash)).tryAdd(hash, entry)) this.addFurther(hash, entry);
    this.count++;
  }

  /** Only a race can leave no lane free, which traps. */
  private addFurther(hash: u32, entry: i32): void {
    for (let place = this.homeOf(hash), unseen = this.buckets; unseen > 0; unseen--, place = this.after(place)) {
      if (this.bucketAt(place).tryAdd(hash, entry)) return;
      this.bucketAt(place).state += ONE_PASSER;
    }
    unreachable();
  }

  /** Only a race can make the entry missing, which traps. */
  remove(hash: u32, entry: i32): void {
    for (let place = this.homeOf(hash), unseen = this.buckets; unseen > 0; unseen--, place = this.after(place)) {
      const bucket = this.bucketAt(place);
      for (let lanes = bucket.lanesFor(hash); lanes; lanes &= lanes - 1) {
        if (bucket.entryAt(ctz(lanes)) != entry) continue;
        bucket.state &= ~(lanes & -lanes);
        this.count--;
        return;
      }
      bucket.state -= ONE_PASSER;
    }
    unreachable();
  }
}
