// Takes over a dead marker's work. The top of its mark stack was in a local, and died with it. But every step
// zeroes the stack as it ends, so whatever is nonzero there belongs to the step that was cut short: all that it had
// yet to do, and some that it had done. Tracing an object twice is harmless, so all of it is made grey again.

import { GRANULE_BYTES, SLOT_BYTES, SMALL_LIMIT, TAG_MASK } from "../../layout/heap";
import { ADDRESS_BYTES, Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { makeGrey } from "../grey/grey";
import { rewindCards } from "../mark/cards";
import { beginTracing, overflowIntoGreys, visitIntoGreys } from "../mark/trace";
import { BATCH_ENTRY_BYTES, BatchEntry } from "../mark/batch";
import { MarkStack, markStackOf } from "../mark/work-list";
import { Generation, Termination } from "../memory/generation";
import { Header, layoutOfType } from "../memory/object";
import { granuleOf, spaceOf } from "../memory/page";
import { remember } from "../memory/remembered-set";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { Thread } from "../threads/thread";

/**
 * A marker clears a card's remembered bits before it visits their slots, so the slots that it has listed are remembered
 * again.
 */
function returnSlots(stack: MarkStack): void {
  if (!stack.card.value) return;
  tables.dirtyCards.set(stack.card.value);
  let entry = stack.slots;
  for (; entry < stack.base && load<usize>(entry); entry += ADDRESS_BYTES) remember(load<usize>(entry));
  memory.fill(stack.slots, 0, entry - stack.slots);
  stack.card.value = 0;
}

/**
 * No marker scans an object that is marked, and the dead one may have stopped half-way through this object's marks or
 * slots. A trim may have changed an array's size since, so this goes by the header that the marker saved.
 */
function finishMarked(generation: Generation, object: Address, header: Header, scratch: usize): void {
  const layout = layoutOfType(header.typeId);
  const footprint = layout.footprint(header.payloadBytes);
  const isSmall = footprint <= <u32>SMALL_LIMIT;
  for (let offset: u32 = 0; isSmall && offset < footprint; offset += GRANULE_BYTES)
    tables.marks.set(granuleOf(object + offset));
  if (layout.isReferenceArray) {
    for (let offset: u32 = 0; offset + SLOT_BYTES <= header.payloadBytes; offset += SLOT_BYTES)
      visitIntoGreys(object + offset, scratch, generation.traced.value);
  } else if (layout.references) {
    // With its first mark gone, the next marker takes it for new and scans all its fields.
    tables.marks.clear(granuleOf(object));
    makeGrey(generation, object);
  }
}

function returnItems(generation: Generation, stack: MarkStack): void {
  for (let entry = stack.batch; entry < stack.slots; entry += BATCH_ENTRY_BYTES) {
    const item = load<usize>(entry);
    if (!item) break;
    if (item & TAG_MASK || !tables.marks.has(granuleOf(item))) overflowIntoGreys(entry, entry + ADDRESS_BYTES);
    else finishMarked(generation, item, changetype<BatchEntry>(entry).header, entry + ADDRESS_BYTES);
  }
  overflowIntoGreys(stack.base, stack.extent);
}

/**
 * A marker lowers a page's flag before it takes the page's grey bits. A death in between leaves grey objects that no
 * flag leads to, and nothing records which page it was.
 */
function flagEveryPage(generation: Generation): void {
  for (let page = tables.firstPage; page < frontier.value; page++) {
    if (spaceOf(page) == generation.traced.value) generation.greyPages.set(page);
  }
  generation.hasGreys.value = 1;
}

/** The dead thread still counts as a marker, which keeps the mark from ending meanwhile. */
export function adoptMarkingOf(dead: Thread): void {
  if (!dead.markShare) return;
  const generation = changetype<Generation>(dead.markedGeneration);
  const stack = changetype<MarkStack>(markStackOf(dead));
  // A marker can join just after the mark has ended. It then has no work, and there is no mark to return any to.
  if (changetype<usize>(stack) && generation.termination.value != Termination.Ended) {
    beginTracing(generation);
    returnSlots(stack);
    // The sweep over the cards has passed those that were just made dirty again.
    if (!generation.isOld) rewindCards();
    returnItems(generation, stack);
    flagEveryPage(generation);
  }
  if (changetype<usize>(stack)) stack.release();
  // quiet-end: work spoils an attempt to end the mark. A marker says so only after it has released its stack, so
  // one that holds none may still have worked.
  generation.termination.replace(Termination.Quiet, Termination.Disturbed);
  beginUnstoppable();
  generation.markers.add(-dead.markShare);
  dead.markShare = 0;
  endUnstoppable();
}
