// The operations by key that objects, Maps and Sets have in common.

import {
  Constant,
  KEY_PROBE_BYTES,
  MAIL_HINT,
  MAIL_SERIAL,
  Op,
  RECENT_TEXTS,
} from "../../../assembly/objects/protocol.js";
import { isOutOfMemory } from "../calls/guarded-calls.js";
import type { TapeWriter } from "../refs/object-runtime.js";
import { refOf, type Ref } from "../refs/ref.js";
import { SMALL_SHARE, replace } from "./replacing.js";

const isLong = (key: unknown): key is string => typeof key === "string" && key.length > KEY_PROBE_BYTES;

/** -1 if it is none of them. The engine compares a string with itself at once. */
const slotOfText = ({ runtime }: Ref, key: string): number =>
  runtime.port.recentTexts?.findIndex((recent) => recent?.[1] === key) ?? -1;

/** A long key that is used twice running becomes a recent text, which need not be hashed again. */
function noteLongKey(ref: Ref, key: string): void {
  const { port } = ref.runtime;
  if (slotOfText(ref, key) >= 0 || port.thrift.isTight) return;
  port.recentTexts ??= [];
  if (port.lastLongKey !== key) return void (port.lastLongKey = key);
  try {
    const describe = (encoder: TapeWriter): void => encoder.value(key);
    const serial = ref.runtime.write(describe, (wasm) => wasm.rememberKey(ref.handle), false);
    (port.recentTexts ??= [])[serial % RECENT_TEXTS] = [serial, key];
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
  }
}

/** No code of the application may run between this and the operation, since it could replace the recent text. */
function describeKey(encoder: TapeWriter, ref: Ref, key: unknown): void {
  const slot = isLong(key) ? slotOfText(ref, key) : -1;
  if (slot < 0) encoder.value(key, "key");
  else encoder.tape.op(Op.Stashed, slot + 1);
}

/** The value's word, or a hole. */
export function lookup(ref: Ref, key: unknown): number {
  return ask(ref, key, ref.runtime.wasm.lookup, Constant.Hole);
}

export function contains(ref: Ref, key: unknown): boolean {
  return ask(ref, key, ref.runtime.wasm.contains, 0) !== 0;
}

export function remove(ref: Ref, key: unknown): boolean {
  return ask(ref, key, ref.runtime.wasm.remove, 0) !== 0;
}

/** Returns whether the key was there. */
export function put(ref: Ref, key: unknown, value: unknown): boolean {
  if (isLong(key)) noteLongKey(ref, key);
  const write = (): number =>
    ref.runtime.write(
      (encoder) => {
        if (typeof value === "object") encoder.value(key, "key");
        else describeKey(encoder, ref, key);
        encoder.value(value, key);
      },
      (wasm) => wasm.put(ref.handle),
    );
  return replace(ref, value, write, lookup, key) !== 0;
}

/** Returns the word of the value that the key then has. */
export function putIfAbsent(ref: Ref, key: unknown, value: unknown): number {
  ref.runtime.prepareToReceive();
  return ref.runtime.write(
    (encoder) => {
      encoder.value(key, "key");
      encoder.value(value, key);
    },
    (wasm) => wasm.putIfAbsent(ref.handle),
  );
}

/** A plain object, a function or a symbol equals nothing in the heap. */
export function isComparable(ref: Ref, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return typeof value !== "function" && typeof value !== "symbol";
  if (ref.runtime.frozen.has(value)) return true;
  return (refOf(value) ?? ref.runtime.adopt(value))?.runtime === ref.runtime;
}

function ask(ref: Ref, key: unknown, operation: (handle: number) => number, otherwise: number): number {
  if (!isComparable(ref, key)) return ref.handle && otherwise;
  if (isLong(key)) noteLongKey(ref, key);
  const attempt = (): number =>
    ref.runtime.write(
      (encoder) => describeKey(encoder, ref, key),
      () => operation(ref.handle),
    );
  try {
    return attempt();
  } catch (error) {
    // Of all keys, only a frozen one takes memory to look for.
    if (!isOutOfMemory(error) || typeof key !== "object") throw error;
    return ref.runtime.port.thrift.withReserve(SMALL_SHARE, attempt);
  }
}

/** Walks the entries of a table in order, whatever is added or deleted meanwhile. */
export class Cursor {
  key: unknown = undefined;
  value: unknown = undefined;
  private serial = 0;
  private hint = 0;

  constructor(
    private readonly ref: Ref,
    private readonly wantsValues: boolean,
  ) {}

  advance(): boolean {
    const { runtime } = this.ref;
    const { floats, words } = runtime.port;
    // The place changes last, so the whole step can be tried again.
    return runtime.call((wasm) => {
      const code = wasm.advance(this.ref.handle, this.serial, this.hint, Number(this.wantsValues));
      if (code === Constant.Hole) return false;
      const serial = floats[MAIL_SERIAL / 8];
      this.hint = words[MAIL_HINT / 4];
      this.key = runtime.receive(code);
      if (this.wantsValues) this.value = runtime.receive(wasm.stashed());
      this.serial = serial;
      return true;
    });
  }
}
