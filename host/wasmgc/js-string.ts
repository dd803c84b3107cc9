// The builtins of `wasm:js-string`. An engine's own could not read an array on Ebb's heap.

import type { HeapAccess } from "../bindings/heap-access.js";

const UNIT_BYTES = 2;
/** How many arguments `fromCharCode` gets at once. */
const CHUNK_UNITS = 8192;

function trap(message: string): never {
  throw new WebAssembly.RuntimeError(message);
}

const text = (value: unknown): string => (typeof value === "string" ? value : trap("cast failure"));
const textOrNull = (value: unknown): string | null => (value === null ? null : text(value));
const indexIn = (value: unknown, index: number): number =>
  index >>> 0 < text(value).length ? index : trap("string offset out of bounds");

/** Arrays arrive as addresses. */
export function jsStringBuiltins(access: HeapAccess): Record<string, unknown> {
  const unitsOf = (array: number, start: number, end: number): Uint16Array => {
    if (array === 0) trap("null reference");
    if (start > end || end * UNIT_BYTES > access.payloadBytesOf(array)) trap("out of bounds array access");
    const first = array / UNIT_BYTES;
    return access.unitsUpTo(array + end * UNIT_BYTES).subarray(first + start, first + end);
  };
  return {
    cast: text,
    test: (value: unknown): boolean => typeof value === "string",
    fromCharCode: (code: number): string => String.fromCharCode(code),
    fromCodePoint: (code: number): string =>
      code >>> 0 > 0x10ffff ? trap("invalid code point") : String.fromCodePoint(code),
    charCodeAt: (value: string, index: number): number => text(value).charCodeAt(indexIn(value, index)),
    codePointAt: (value: string, index: number): number => text(value).codePointAt(indexIn(value, index))!,
    length: (value: unknown): number => text(value).length,
    concat: (first: unknown, second: unknown): string => text(first) + text(second),
    substring: (value: unknown, start: number, end: number): string => text(value).slice(start >>> 0, end >>> 0),
    equals: (first: unknown, second: unknown): boolean => textOrNull(first) === textOrNull(second),
    compare: (first: string, second: string): number => (text(first) < text(second) ? -1 : Number(first > second)),
    fromCharCodeArray(array: number, start: number, end: number): string {
      const units = unitsOf(array >>> 0, start >>> 0, end >>> 0);
      let result = "";
      for (let at = 0; at < units.length; at += CHUNK_UNITS)
        result += Reflect.apply(String.fromCharCode, undefined, units.subarray(at, at + CHUNK_UNITS));
      return result;
    },
    intoCharCodeArray(value: string, array: number, start: number): number {
      const units = unitsOf(array >>> 0, start >>> 0, (start >>> 0) + text(value).length);
      for (let index = 0; index < units.length; index++) units[index] = value.charCodeAt(index);
      return units.length;
    },
  };
}
