// One piece of a `HashIndex`: a small table from hashes to entry numbers, with linear probing.
//
// A cell holds a whole hash beside its entry number, so that probing and rebuilding never look at a
// key. A hash's high bits choose its home cell. Removal closes the gap, which leaves no tombstones.

/** What a search gives when it finds nothing, and what an empty cell reads as. */
@inline export const NO_ENTRY = -1;

@inline const MIN_CELLS = 8;
@inline const CELL_BYTES: usize = 8;

/** The cells follow the fields. A cell is the hash above the entry number plus one, or 0 if empty. */
@final
export class HashSegment {
  /** Never changes, and bounds every access and every loop, whatever a race does to `count`. */
  readonly cells: i32;
  count: i32;

  /** A third full with `count` hashes. The index splits a segment when it has about doubled. */
  static withRoomFor(count: i32): HashSegment {
    const cells = max(3 * count, MIN_CELLS);
    if (<u32>cells > <u32>i32.MAX_VALUE / <u32>CELL_BYTES) unreachable();
    const segment = __new(offsetof<HashSegment>() + <usize>cells * CELL_BYTES, idof<HashSegment>());
    store<i32>(segment, cells, offsetof<HashSegment>("cells"));
    return changetype<HashSegment>(segment);
  }

  @inline get isCrowded(): bool {
    return 4 * this.count >= 3 * this.cells;
  }

  @inline homeOf(hash: u32): i32 {
    return <i32>((<u64>hash * <u64>this.cells) >>> 32);
  }

  @inline after(cell: i32): i32 {
    return select<i32>(0, cell + 1, cell + 1 == this.cells);
  }

  @inline entryAt(cell: i32): i32 {
    return load<i32>(this.addressOf(cell)) - 1;
  }

  @inline hashAt(cell: i32): u32 {
    return load<u32>(this.addressOf(cell), 4);
  }

  @inline private addressOf(cell: i32): usize {
    return changetype<usize>(this) + offsetof<HashSegment>() + <usize>cell * CELL_BYTES;
  }

  @inline private write(cell: i32, hash: u32, entry: i32): void {
    store<u64>(this.addressOf(cell), (<u64>hash << 32) | <u64><u32>(entry + 1));
  }

  /** The first cell from the home of `hash` that holds `entry`. Only a race can make this fail and trap. */
  @inline private cellWith(hash: u32, entry: i32): i32 {
    let cell = this.homeOf(hash);
    for (let unseen = this.cells; this.entryAt(cell) != entry; cell = this.after(cell)) {
      if (--unseen == 0) unreachable();
    }
    return cell;
  }

  @inline add(hash: u32, entry: i32): void {
    this.write(this.cellWith(hash, NO_ENTRY), hash, entry);
    this.count++;
  }

  /** Adds the hashes of `source` that give `bits` under `mask`. */
  addFrom(source: HashSegment, mask: u32, bits: u32): void {
    for (let cell = 0; cell < source.cells; cell++) {
      const entry = source.entryAt(cell);
      const hash = source.hashAt(cell);
      if (entry != NO_ENTRY && (hash & mask) == bits) this.add(hash, entry);
    }
  }

  countHashesWith(bit: u32): i32 {
    let count = 0;
    for (let cell = 0; cell < this.cells; cell++) count += i32((this.hashAt(cell) & bit) != 0);
    return count;
  }

  renumber(hash: u32, entry: i32, newEntry: i32): void {
    this.write(this.cellWith(hash, entry), hash, newEntry);
  }

  remove(hash: u32, entry: i32): void {
    let gap = this.cellWith(hash, entry);
    for (let cell = this.after(gap), unseen = this.cells; unseen > 0; cell = this.after(cell), unseen--) {
      const follower = this.entryAt(cell);
      if (follower == NO_ENTRY) break;
      // Distances are unsigned, so one that wraps round the end is longer than any that does not.
      const followerHash = this.hashAt(cell);
      if (<u32>(cell - this.homeOf(followerHash)) >= <u32>(cell - gap)) {
        this.write(gap, followerHash, follower);
        gap = cell;
      }
    }
    this.write(gap, 0, NO_ENTRY);
    this.count--;
  }
}
