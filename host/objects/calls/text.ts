// Makes strings and bigints from their bytes in the heap.

import { Flavour, MAIL_FIRST, MAIL_SECOND, RECENT_TEXTS, WINDOW_BYTES } from "../../../assembly/objects/protocol.js";
import { platform } from "../../platform/platform.js";
import type { GuardedCalls } from "./guarded-calls.js";
import type { Views } from "./views.js";

const { fromCharCode } = String;
/** An engine takes only so many arguments. */
const MOST_ARGUMENTS = 4096;
/** Up to this, a call with the characters as arguments beats a call into Node. */
export const SHORT_BYTES = 32;
const SHORT_WORDS_SHIFT = 3;
const SLOT_BITS = 12;

/** Data repeats its short strings. A length and some words identify one, which saves making it again. */
const KNOWN_WORDS = new Int32Array(1 << (SLOT_BITS + SHORT_WORDS_SHIFT));
const KNOWN_TEXTS = new Array<string>(1 << SLOT_BITS).fill("");
const COPY = new Int32Array(SHORT_BYTES / 4);
const COPY_BYTES = new Uint8Array(COPY.buffer);
/** By length, an array of arguments to use again. */
const characters: number[][] = [];

/** From a copy of the words, so that the text and the words that are known for it agree even if the heap's change. */
function learnShort(words: Int32Array, at: number, length: number, slot: number): string {
  const count = (length + 3) >> 2;
  for (let word = 0; word < count; word++) COPY[word] = words[at + word];
  const codes = (characters[length] ??= Array.from({ length }, () => 0));
  for (let index = 0; index < length; index++) codes[index] = COPY_BYTES[index];
  const text: string = Reflect.apply(fromCharCode, null, codes);
  // No call comes between these, so a stack overflow cannot part them.
  for (let word = 0; word < count; word++) KNOWN_WORDS[(slot << SHORT_WORDS_SHIFT) + word] = COPY[word];
  return (KNOWN_TEXTS[slot] = text);
}

/** Its last word is padded with zeros. */
export function readShort(words: Int32Array, at: number, length: number): string {
  const count = (length + 3) >> 2;
  let hash = 0;
  for (let word = 0; word < count; word++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[at + word], 0x9e3779b1);
  const slot = hash >>> (32 - SLOT_BITS);
  const first = slot << SHORT_WORDS_SHIFT;
  let same = 0;
  while (same < count && KNOWN_WORDS[first + same] === words[at + same]) same++;
  return same === count && KNOWN_TEXTS[slot].length === length
    ? KNOWN_TEXTS[slot]
    : learnShort(words, at, length, slot);
}

function decodeLong({ bytes, nodeBuffer }: Views, start: number, length: number, isWide: boolean): string {
  const encoding = isWide ? "utf16le" : "latin1";
  // Older versions of Node take the bounds as 32-bit integers.
  if (nodeBuffer && start + length < 2 ** 31) return nodeBuffer.toString(encoding, start, start + length);
  const offset = bytes.byteOffset + start;
  if (nodeBuffer) return platform.Buffer!.from(bytes.buffer, offset, length).toString(encoding, 0, length);
  const units = isWide ? new Uint16Array(bytes.buffer, offset, length / 2) : bytes.subarray(start, start + length);
  let text = "";
  for (let from = 0; from < units.length; from += MOST_ARGUMENTS)
    text += Reflect.apply(fromCharCode, null, units.subarray(from, from + MOST_ARGUMENTS));
  return text;
}

function toBigInt(digits: string): bigint {
  return digits[0] === "-" ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
}

/** The atom whose `length` bytes start at the word `at`. */
export function atomAt(views: Views, at: number, length: number, flavour: Flavour): string | bigint {
  if (flavour === Flavour.Latin1 && length <= SHORT_BYTES) return readShort(views.words, at, length);
  const text = decodeLong(views, at * 4, length, flavour === Flavour.Utf16);
  return flavour === Flavour.BigInt ? toBigInt(text) : text;
}

/** The atom that the runtime has just put in the mailbox. */
export function readAtom(runtime: GuardedCalls, flavour: Flavour): string | bigint {
  const { port } = runtime;
  const length = port.words[MAIL_FIRST / 4];
  if (length <= WINDOW_BYTES) return atomAt(port.windowViews, 0, length, flavour);
  const serial = port.words[MAIL_SECOND / 4];
  const texts = (port.recentTexts ??= []);
  const slot = serial % RECENT_TEXTS;
  if (texts[slot]?.[0] !== serial) texts[slot] = [serial, readInParts(runtime, length, flavour)];
  return texts[slot][1];
}

function readInParts(runtime: GuardedCalls, length: number, flavour: Flavour): string | bigint {
  const { windowViews } = runtime.port;
  let text = "";
  for (let from = 0; from < length; from += WINDOW_BYTES) {
    if (from) runtime.enter((wasm) => wasm.moreText(from));
    text += decodeLong(windowViews, 0, Math.min(length - from, WINDOW_BYTES), flavour === Flavour.Utf16);
  }
  return flavour === Flavour.BigInt ? toBigInt(text) : text;
}
