// Lets the collector read an object whose references may turn into raw bits at any moment.
//
// After Degenbaev, Lippautz and Payer, but the two sides meet on a word of the reader's and not on the
// mark bit. A reader announces the object, reads its type, and trusts a word only if it has not been
// revoked by the time it is loaded. A mutator publishes the new type and then revokes, from everyone
// who has announced the object, the words that are no longer references. See docs/porting/shape-changes.md.

import { Mode, Phase } from "../../layout/gauges";
import { MARKING_FLAG, SLOT_SHIFT } from "../../layout/heap";
import { LINE_BYTES, Long, Word, wordAt } from "../base/atomics";
import { inMode } from "../base/gauges";
import { oneIn } from "../base/random";
import { Address, Slot, Stored, slotAt } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { headerOf, layoutOfType } from "../memory/object";
import { isCurrent, objectIn, tagged, untagged } from "../memory/page";
import { tables } from "../memory/tables";
import { isOnTheMove } from "../relocate/forwarding";
import { isPlain } from "../relocate/load-barrier";
import { resolveStale } from "../relocate/resolve";
import { phase } from "../threads/signals";
import { Thread, backOff, self, sleep, threadLimit } from "../threads/thread";

/** One for each thread. What a reader leaves behind in it does no harm, so nothing is ever withdrawn. */
@final @unmanaged
class Reader {
  /** The announced object, and above it a bit for each revoked word. */
  @inline get claim(): Long {
    return changetype<Long>(this);
  }
  /** The slot that the reader is about to heal, or 0. */
  @inline get healing(): Word {
    return wordAt(changetype<usize>(this) + 8);
  }

  @inline hasLost(word: u32): bool {
    return ((this.claim.value >> (32 + word)) & 1) != 0;
  }
}

@inline
function readerAt(index: u32): Reader {
  return changetype<Reader>(tables.shapeReaders + index * LINE_BYTES);
}

const STRESS_DELAY_NANOS: i64 = 20_000;

/** Under stress a collector thread now and then stops where a shape change would hurt most. */
@inline
function dawdles(odds: u32): bool {
  return inMode(Mode.Stress) && self.isCollector && oneIn(odds);
}

/** Returns a bit for each word that is a reference now. Read those with `loadFromSnapshot`. */
export function beginSnapshot(object: Address): u32 {
  readerAt(self.index).claim.value = <i64>(<u32>object);
  const references = layoutOfType(headerOf(object).sharedTypeId.value).references;
  if (dawdles(64)) sleep(STRESS_DELAY_NANOS);
  return references;
}

/** A shape change waits while `healing` is set, so a mutator must not be stopped meanwhile. */
function healUnlessRevoked(reader: Reader, slot: Slot, word: u32, stored: Stored, healed: Stored): void {
  const isSlow = dawdles(32);
  beginUnstoppable();
  reader.healing.value = <u32>slot;
  if (!reader.hasLost(word)) {
    if (isSlow) {
      endUnstoppable();
      sleep(STRESS_DELAY_NANOS);
      beginUnstoppable();
    }
    wordAt(slot).replace(stored, healed);
  }
  reader.healing.value = 0;
  endUnstoppable();
}

/** A collector thread that dawdles can die while it is healing. */
export function endHealingOf(dead: Thread): void {
  readerAt(dead.index).healing.value = 0;
}

/**
 * The object that a word of the announced object refers to, with the slot healed. A revoked word reads
 * as null: the barrier has seen what it held before, and sees whatever reference it is given later.
 */
export function loadFromSnapshot(object: Address, word: u32, skipsMoving: bool): Address {
  const reader = readerAt(self.index);
  const slot = slotAt(object, word);
  const stored = wordAt(slot).value;
  if (!stored || reader.hasLost(word)) return 0;
  if (isCurrent(stored)) return untagged(stored);
  if (isPlain(stored)) return objectIn(stored);
  if (skipsMoving && isOnTheMove(stored)) return 0;
  const target = resolveStale(stored);
  healUnlessRevoked(reader, slot, word, stored, tagged(target));
  return target;
}

@inline
function isAmong(slot: Slot, object: Address, words: u32): bool {
  const word = (<u32>(slot - object)) >> SLOT_SHIFT;
  return word < 32 && ((words >> word) & 1) != 0;
}

/** Call once the object has a type in which these words are raw. Afterwards they may hold any bits. */
export function revokeWords(object: Address, words: u32): void {
  // A reader that starts after this test finds the new type.
  if (!wordAt(MARKING_FLAG).value && phase.value != Phase.Heal) return;
  for (let index: u32 = 0; index < threadLimit.value; index++) {
    const reader = readerAt(index);
    const claim = reader.claim.value;
    if (<usize>claim != object) continue;
    // If this fails, the reader has announced afresh, and so it too finds the new type.
    reader.claim.replace(claim, claim | ((<i64>words) << 32));
    // A compare-exchange that is past its check cannot be called off, and raw bits could satisfy it.
    for (let round: u32 = 0; isAmong(reader.healing.value, object, words); round++) backOff(round);
  }
}
