// How values leave for JavaScript: as a word, with whatever does not fit in it in the thread's mailbox.

import { atomOf } from "../values/atom";
import { bytesOfChunk, chunkOf, nodeOf } from "../values/frozen";
import { handleOf, reserveHandle } from "./handles";
import {
  ARGUMENT_SHIFT,
  ATOM_DATA,
  BYTES_DATA,
  Kind,
  MAIL_FIRST,
  MAIL_SECOND,
  MAIL_WINDOW,
  RECENT_TEXTS,
  Root,
  SHORT_ATOM_BYTES,
  WINDOW_BYTES,
} from "../protocol";
import { Value, allocate, bytesOf, fillSlots, isImmediate, kindOf, newSlots, setValueAt, valueAt } from "../base/slots";

@external("ebb:markers", "integer")
declare function asInteger(value: u32): u32;

/** The data of Root.Mailbox, which never moves. */
export let mailbox: u32 = 0;

export function openMailbox(): void {
  const object = allocate(Kind.Bytes, BYTES_DATA + MAIL_WINDOW + WINDOW_BYTES);
  __ebb_root_set(Root.Mailbox, object);
  __ebb_root_set(Root.Texts, newSlots(RECENT_TEXTS));
  mailbox = <u32>object + BYTES_DATA;
}

@inline
export function mailWords(first: u32, second: u32): void {
  store<u32>(mailbox, first, MAIL_FIRST);
  store<u32>(mailbox, second, MAIL_SECOND);
}

@inline
function coded(kind: i32, argument: u32): u32 {
  return (argument << ARGUMENT_SHIFT) | (kind << 1);
}

function mailText(atom: usize, from: u32): void {
  const left = atomOf(atom).bytes - from;
  if (left <= <u32>SHORT_ATOM_BYTES) {
    // `memory.copy` is a call into the engine. An object's footprint is whole units of 8 bytes.
    for (let at: u32 = 0; at < left; at += 8)
      store<u64>(mailbox + at, load<u64>(atom + from + at, ATOM_DATA), MAIL_WINDOW);
  } else {
    memory.copy(mailbox + MAIL_WINDOW, atom + ATOM_DATA + from, min<u32>(left, WINDOW_BYTES));
  }
  __ebb_root_set(Root.Text, left > <u32>WINDOW_BYTES ? atom : 0);
}

let lastSerial: u32 = RECENT_TEXTS;

/** A number that stays the same while the atom is among the recent ones, and is no other atom's. */
export function serialOf(atom: usize): u32 {
  const texts = __ebb_root_get(Root.Texts);
  for (let age: u32 = 0; age < <u32>RECENT_TEXTS; age++)
    if (valueAt(texts, (lastSerial - age) % RECENT_TEXTS) == atom) return lastSerial - age;
  // A thread that is interrupted in between must not leave the old atom under the new number.
  const slot = (lastSerial + 1) % RECENT_TEXTS;
  setValueAt(texts, slot, 0);
  lastSerial++;
  setValueAt(texts, slot, atom);
  return lastSerial;
}

export function forgetTexts(): void {
  fillSlots(__ebb_root_get(Root.Texts), 0, RECENT_TEXTS, 0);
  __ebb_root_set(Root.Text, 0);
}

/** Shows the next part of the atom that was delivered last. */
export function moreText(from: u32): void {
  mailText(__ebb_root_get(Root.Text), from);
}

/** Mails the address of the chunk's words, their length in bytes, and the node. */
export function deliverChunk(chunk: usize, node: u32): u32 {
  const handle = handleOf(chunk);
  const bytes = bytesOfChunk(chunk);
  store<f64>(mailbox, <f64>(bytes + BYTES_DATA));
  mailWords(bytesOf(bytes) - BYTES_DATA, node);
  return asInteger(coded(Kind.Frozen, handle));
}

export function deliverObject(object: usize): u32 {
  const kind = kindOf(object);
  if (kind == Kind.Float) {
    store<u64>(mailbox, load<u64>(object));
    return coded(kind, 0);
  }
  if (kind == Kind.Atom) {
    mailWords(atomOf(object).bytes, atomOf(object).bytes > <u32>WINDOW_BYTES ? serialOf(object) : 0);
    mailText(object, 0);
    return coded(kind, atomOf(object).flavour);
  }
  if (kind == Kind.Frozen) return deliverChunk(chunkOf(object), nodeOf(object));
  const handle = handleOf(object);
  if (kind == Kind.Bytes) {
    store<f64>(mailbox, <f64>(object + BYTES_DATA));
    mailWords(bytesOf(object) - BYTES_DATA, load<u32>(object));
  }
  return coded(kind < 0 ? Kind.Instance : min(kind, Kind.Struct), handle);
}

/** After this, delivering the value cannot fail, so an operation may take effect in between. */
export function prepareToDeliver(value: Value): void {
  if (!isImmediate(value) && kindOf(value) != Kind.Float && kindOf(value) != Kind.Atom) reserveHandle();
}

@inline
export function deliver(value: Value): u32 {
  return asInteger(isImmediate(value) ? <u32>value : deliverObject(value));
}

/** The stashed value, if it is an odd word, which storing in a root would tag. */
let stashedWord: u32 = 0;

/** Sets a value aside for the host's next call. */
export function stash(value: Value): void {
  stashedWord = isImmediate(value) ? <u32>value : 0;
  __ebb_root_set(Root.Stash, isImmediate(value) ? 0 : value);
}

export function unstash(): Value {
  const object = __ebb_root_get(Root.Stash);
  __ebb_root_set(Root.Stash, 0);
  return __ebb_reference(object ? object : stashedWord);
}
