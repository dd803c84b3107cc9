// Reads the string or bigint that the runtime has just put in the mailbox.

import { Flavour, MAIL_FIRST, WINDOW_BYTES } from "../../../assembly/objects/protocol.js";
import type { GuardedCalls } from "../calls/guarded-calls.js";
import type { Port } from "../calls/port.js";

const { fromCharCode } = String;
/** Below this, a call with the characters as arguments beats making a view of them. */
const SHORT = 24;
const NODE_SHORT = 12;

function decode(units: Uint8Array | Uint16Array, length: number): string {
  if (length > SHORT) return Reflect.apply(fromCharCode, null, units.subarray(0, length));
  let text = "";
  let at = 0;
  for (; at + 4 <= length; at += 4) text += fromCharCode(units[at], units[at + 1], units[at + 2], units[at + 3]);
  if (at + 3 === length) return text + fromCharCode(units[at], units[at + 1], units[at + 2]);
  if (at + 2 === length) return text + fromCharCode(units[at], units[at + 1]);
  return at < length ? text + fromCharCode(units[at]) : text;
}

const TINY_BYTES = 8;
const TINY_SHIFT = 22;
const TINY_SLOTS = 1 << (32 - TINY_SHIFT);
/** Data repeats its tiny strings. Two words and a length identify one, which saves making it again. */
const tinyWords = new Int32Array(2 * TINY_SLOTS);
const tinyTexts = Array.from({ length: TINY_SLOTS }, () => "");

function readTiny({ window, bytes }: Port, length: number): string {
  const first = window[0];
  const second = length > 4 ? window[1] : 0;
  const slot = Math.imul(first + Math.imul(second, 0x85ebca6b), 0x9e3779b1) >>> TINY_SHIFT;
  const known = tinyTexts[slot];
  if (tinyWords[2 * slot] === first && tinyWords[2 * slot + 1] === second && known.length === length) return known;
  // First, as it may throw.
  tinyTexts[slot] = decode(bytes, length);
  tinyWords[2 * slot] = first;
  tinyWords[2 * slot + 1] = second;
  return tinyTexts[slot];
}

export function readAtom(runtime: GuardedCalls, flavour: Flavour): string | bigint {
  const { port } = runtime;
  const bytes = port.words[MAIL_FIRST / 4];
  if (bytes <= TINY_BYTES && flavour === Flavour.Latin1) return readTiny(port, bytes);
  let text = "";
  for (let from = 0; from < bytes; from += WINDOW_BYTES) {
    if (from) showFrom(runtime, from);
    const shown = Math.min(bytes - from, WINDOW_BYTES);
    if (port.nodeBuffer && shown > NODE_SHORT)
      text += port.nodeBuffer.toString(flavour === Flavour.Utf16 ? "utf16le" : "latin1", 0, shown);
    else text += flavour === Flavour.Utf16 ? decode(port.units, shown >> 1) : decode(port.bytes, shown);
  }
  if (flavour !== Flavour.BigInt) return text;
  return text[0] === "-" ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`);
}

function showFrom(runtime: GuardedCalls, from: number): void {
  runtime.enter((wasm) => wasm.moreText(from));
}
