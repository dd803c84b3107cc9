// The grey bitmap: objects that must be traced and are on no work list. It takes work from barriers,
// from roots and from full work lists. It cannot fill up, and writing to it needs no buffer.

import { GRANULE_SHIFT } from "../../layout/heap";
import { ADDRESS_BYTES, Address } from "../base/slot";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { spend } from "../base/work-budget";
import { Generation, old, young } from "../memory/generation";
import { granuleOf, pageOf, spaceOf } from "../memory/page";
import { frontier } from "../memory/sections";
import { WORDS_PER_PAGE, tables } from "../memory/tables";

/** The object's page must be one that the generation is tracing. */
export function makeGrey(generation: Generation, object: Address): void {
  if (tables.marks.has(granuleOf(object))) return;
  beginUnstoppable();
  if (tables.greys.set(granuleOf(object))) {
    // From fine to coarse, the reverse of the order in which `takeGreys` clears.
    generation.greyPages.set(pageOf(object));
    generation.hasGreys.raise();
  }
  endUnstoppable();
}

/** Makes sure that any mark under way reaches the object. */
@inline
export function shade(object: Address): void {
  const space = spaceOf(pageOf(object));
  if (space == young.traced.value) makeGrey(young, object);
  else if (space == old.traced.value) makeGrey(old, object);
}

function nextGreyPage(generation: Generation): u32 {
  const end = frontier.value;
  const from = min(generation.greyCursor.value, end);
  let page = generation.greyPages.nextSet(from, end);
  if (page == end && (page = generation.greyPages.nextSet(0, from)) == from) return 0;
  generation.greyCursor.value = page + 1;
  return page;
}

const FEW_BYTES: usize = 64 * ADDRESS_BYTES;
const MANY_BYTES: usize = 1024 * ADDRESS_BYTES;

/** Moves some grey objects onto an empty stack. Returns its new top. */
export function takeGreys(generation: Generation, base: usize): usize {
  let top = base;
  while (top - base < FEW_BYTES && generation.hasGreys.value) {
    generation.hasGreys.value = 0;
    const page = nextGreyPage(generation);
    if (!page) break;
    generation.hasGreys.value = 1;
    generation.greyPages.clear(page);
    spend(16);
    for (let word = page * WORDS_PER_PAGE; word < (page + 1) * WORDS_PER_PAGE; word++) {
      if (top - base >= MANY_BYTES) {
        generation.greyPages.set(page);
        generation.hasGreys.value = 1;
        break;
      }
      const taken = tables.greys.word(word);
      for (let bits = taken; bits; bits &= bits - 1) {
        store<usize>(top, ((word << 6) + <u32>ctz(bits)) << GRANULE_SHIFT);
        top += ADDRESS_BYTES;
      }
      if (taken) tables.greys.clearInWord(word, taken);
    }
  }
  return top;
}
