// Views of shared words. Every access through them is sequentially consistent.

/**
 * Node 20's baseline compiler zeroes a local of the function that waits. So the wait has a function to
 * itself, and the call that is never made keeps the optimiser from inlining that.
 */
function waitInOwnFrame(address: usize, expected: u32, nanos: i64): void {
  if (address & 3) waitInOwnFrame(address & ~3, expected, nanos);
  atomic.wait<i32>(address, expected, nanos);
}

@final @unmanaged
export class Word {
  @inline get value(): u32 {
    return atomic.load<u32>(changetype<usize>(this));
  }

  @inline set value(next: u32) {
    atomic.store<u32>(changetype<usize>(this), next);
  }

  /** Returns the new value. */
  @inline add(amount: i32): u32 {
    return atomic.add<u32>(changetype<usize>(this), amount) + amount;
  }

  @inline swap(next: u32): u32 {
    return atomic.xchg<u32>(changetype<usize>(this), next);
  }

  @inline replace(expected: u32, next: u32): bool {
    return atomic.cmpxchg<u32>(changetype<usize>(this), expected, next) == expected;
  }

  /** Skips the write when it can, to leave the cache line shared. */
  @inline raise(): void {
    if (!this.value) this.value = 1;
  }

  @inline raiseTo(least: u32): void {
    let seen = this.value;
    while (seen < least && !this.replace(seen, least)) seen = this.value;
  }

  /** Sleeps while the word holds `expected`. A negative time means no limit. */
  @inline wait(expected: u32, nanos: i64): void {
    waitInOwnFrame(changetype<usize>(this), expected, nanos);
  }

  @inline wakeAll(): void {
    atomic.notify(changetype<usize>(this), -1);
  }
}

@final @unmanaged
export class Long {
  @inline get value(): i64 {
    return atomic.load<i64>(changetype<usize>(this));
  }

  @inline set value(next: i64) {
    atomic.store<i64>(changetype<usize>(this), next);
  }

  /** Returns the new value. */
  @inline add(amount: i64): i64 {
    return atomic.add<i64>(changetype<usize>(this), amount) + amount;
  }

  @inline replace(expected: i64, next: i64): bool {
    return atomic.cmpxchg<i64>(changetype<usize>(this), expected, next) == expected;
  }

  @inline raiseTo(least: i64): void {
    let seen = this.value;
    while (seen < least && !this.replace(seen, least)) seen = this.value;
  }
}

@inline
export function wordAt(address: usize): Word {
  return changetype<Word>(address);
}

/** A word that threads write often needs this much room on both sides, as static data is aligned to 16 at most. */
export const LINE_BYTES = 64;
