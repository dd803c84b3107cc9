// A step of `npm run build`: puts Ebb's two Wasm modules into dist/host/own-wasm.js, for browsers.

import { readFileSync, writeFileSync } from "node:fs";

const inHost = (name) => new URL(`../dist/host/${name}`, import.meta.url);

/** Printable ASCII that needs no escape in a string, and cannot end a script element. */
const DIGITS = [...Array(94).keys()]
  .map((at) => String.fromCharCode(33 + at))
  .filter((digit) => !/["'`$<\\]/.test(digit));
/** The commonest bytes take one digit. The others take one of the last two digits, and another. */
const SHORT_CODES = DIGITS.length - 2;

/** This compresses as well as the bytes themselves, unlike base 64 or hexadecimal, and a worklet has no `atob`. */
function decode(digits, byRank, length, text) {
  const values = new Uint8Array(128);
  for (let at = 0; at < digits.length; at++) values[digits.charCodeAt(at)] = at;
  const shortCodes = digits.length - 2;
  const bytes = new Uint8Array(length);
  for (let at = 0, next = 0; at < length; at++) {
    let rank = values[text.charCodeAt(next++)];
    if (rank >= shortCodes) rank = shortCodes + (rank - shortCodes) * digits.length + values[text.charCodeAt(next++)];
    bytes[at] = byRank[rank];
  }
  return bytes;
}

/** The call of `decode` that gives these bytes. */
function encoded(bytes) {
  const counts = Array(256).fill(0);
  for (const byte of bytes) counts[byte]++;
  const byRank = [...counts.keys()].sort((one, other) => counts[other] - counts[one]);
  const codes = [];
  byRank.forEach((byte, rank) => {
    const rest = rank - SHORT_CODES;
    codes[byte] =
      rest < 0 ? DIGITS[rank] : DIGITS[SHORT_CODES + Math.floor(rest / DIGITS.length)] + DIGITS[rest % DIGITS.length];
  });
  const parts = [DIGITS.join(""), byRank, bytes.length, Array.from(bytes, (byte) => codes[byte]).join("")];
  if (!bytes.equals(decode(...parts))) throw new Error("The encoded module does not decode to itself.");
  return `decode(${parts.map((part) => JSON.stringify(part))})`;
}

/**
 * A page should not download the names of the collector's functions. They are in the last section, after the name of
 * the module, which stays: the host looks for it in stack traces.
 */
function withoutFunctionNames(bytes) {
  const [section] = WebAssembly.Module.customSections(new WebAssembly.Module(bytes), "name");
  if (!section) return bytes;
  const [title, names] = [Buffer.from("\x04name"), Buffer.from(section)];
  const size = title.length + names.length;
  const start = bytes.length - size - Math.ceil(Math.log2(size + 1) / 7) - 1;
  const kept = Buffer.concat([title, names.subarray(0, 2 + names[1])]);
  const stripped = Buffer.concat([bytes.subarray(0, start), Buffer.of(0, kept.length), kept]);
  if (names[0] !== 0 || !WebAssembly.validate(stripped)) throw new Error("The names are not laid out as expected.");
  return stripped;
}

const exported = ["collector", "objects"].map(
  (name) =>
    `export const ${name}Wasm = () => ${encoded(withoutFunctionNames(readFileSync(inHost(`${name}.wasm`))))};\n`,
);
writeFileSync(inHost("own-wasm.js"), `${decode}\n${exported.join("")}`);
