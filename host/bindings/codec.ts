// A codec converts the values of one AssemblyScript type. To lift is to go from Wasm to JavaScript,
// and to lower is to go back. `place` names the argument or field, for error messages.

import { InstanceHandle } from "./instance-handle.js";

export interface Codec {
  /** The size in a field or an element. */
  readonly bytes: number;
  /** A reference must be framed. */
  lift(raw: unknown): unknown;
  /** A reference is left framed. */
  lower(value: unknown, place: string): unknown;
  /** Lifts a field or an element of a framed object. */
  read(address: number): unknown;
  write(address: number, value: unknown, place: string): void;
}

/** Copies or wraps the objects of one class. Neither side is null, and the address is framed. */
export interface ObjectCodec {
  lift(object: number): unknown;
  lower(value: NonNullable<unknown>, place: string): number;
}

/** The `lift` or `lower` of a type that the engine's own conversion gets right. */
export const unchanged = (value: unknown): unknown => value;

export const withArticle = (noun: string): string => `${/^[aeio]/i.test(noun) ? "an" : "a"} ${noun}`;

export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice("[object ".length, -1);

function describe(value: unknown): string {
  if (value instanceof InstanceHandle) return "a handle";
  const tag = tagOf(value);
  return withArticle(typeof value !== "object" || tag === "Object" ? typeof value : tag);
}

export function mismatch(expected: string, place: string, value: unknown, actual = describe(value)): TypeError {
  return new TypeError(`Expected ${expected} in ${place}, but got ${actual}.`);
}
