// The lock that a container's writers take. Readers never do.
//
// It is an odd word that names its owner, so a dead owner's lock can be taken over. That is sound
// because each change takes effect by stores with no call, loop or return between them, and a thread can be
// terminated only at one of those. A thread holds one lock at a time, and may allocate under it.

import { awaitOwner, hostId } from "./host";
import { Root } from "../protocol";
import { LOCK } from "./slots";

const SPINS: u32 = 400;

@inline
function ownWord(): u32 {
  return (hostId << 1) | 1;
}

/** The loop polls, so the owner is never kept waiting for a handshake. */
function contend(container: usize): void {
  let awaited: u32 = 0;
  for (let round: u32 = 0; ; round++) {
    const word = atomic.load<u32>(container, LOCK);
    if (word != awaited) round = min(round, SPINS);
    awaited = word;
    const isFree = !word || word == ownWord() || (round >= SPINS && awaitOwner(word >> 1, round - SPINS));
    if (isFree && atomic.cmpxchg<u32>(container, word, ownWord(), LOCK) == word) return;
  }
}

@inline
export function lock(container: usize): void {
  __ebb_root_set(Root.Locked, container);
  if (atomic.cmpxchg<u32>(container, 0, ownWord(), LOCK)) contend(container);
  // Completes a fence, so that values made before the lock are whole when readers find them.
  atomic.load<u32>(container, LOCK);
}

@inline
export function unlock(container: usize): void {
  atomic.store<u32>(container, 0, LOCK);
  __ebb_root_set(Root.Locked, 0);
}

/** Lets go of whatever an operation held when it threw. */
export function abandon(): void {
  const container = __ebb_root_get(Root.Locked);
  if (container) atomic.cmpxchg<u32>(container, ownWord(), 0, LOCK);
  __ebb_root_set(Root.Locked, 0);
}
