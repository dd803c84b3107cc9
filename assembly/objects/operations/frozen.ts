// What the host can ask of frozen values.

import { SLOT_SHIFT } from "../../layout/heap";
import { objectAt } from "../crossing/handles";
import { FIRST_ELEMENT, backingOf, elementAt, newList } from "../values/list";
import { deliverChunk } from "../crossing/mailbox";
import { ARGUMENT_SHIFT, BYTES_DATA, Op, Variety } from "../protocol";
import { newSlots, setValueAt } from "../base/slots";
import { newBytes, opOf, readWord, rewind } from "../crossing/tape";

function readChunk(): usize {
  const words = readWord();
  const links = readWord();
  const bytes = newBytes(0, words << 2);
  for (let at: u32 = 0; at < words; at++) store<u32>(bytes + (at << 2), readWord(), BYTES_DATA);
  // Only now, so that a snapshot never reads half a chunk.
  store<u32>(bytes, Variety.Chunk);
  if (!links) return bytes;
  const list = newList(1 + links);
  setValueAt(backingOf(list), FIRST_ELEMENT, bytes);
  return list;
}

/** One of the chunks on this tape, or an older one. */
function readLink(chunks: usize): usize {
  const word = readWord();
  const argument = word >> ARGUMENT_SHIFT;
  return opOf(word) == Op.Made ? __ebb_load(chunks, argument << SLOT_SHIFT) : objectAt(argument);
}

/**
 * The tape has `count` chunks, each as its number, its counts of words and of links, and the words. The links of
 * `linked` of them come last, since they may form a cycle, each run after its chunk's number and its length.
 */
export function freeze(count: u32, linked: u32, outermost: u32): u32 {
  rewind();
  const chunks = newSlots(count);
  for (let left = count; left; left--) {
    const number = readWord();
    __ebb_store(chunks, number << SLOT_SHIFT, readChunk());
  }
  for (let left = linked; left; left--) {
    const backing = backingOf(__ebb_load(chunks, readWord() << SLOT_SHIFT));
    for (let at: u32 = 1, links = readWord(); at <= links; at++)
      setValueAt(backing, FIRST_ELEMENT + at, readLink(chunks));
  }
  return deliverChunk(__ebb_load(chunks, outermost << SLOT_SHIFT), 0);
}

export function follow(handle: u32, link: u32): u32 {
  return deliverChunk(elementAt(objectAt(handle), 1 + link), 0);
}
