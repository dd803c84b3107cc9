// The static data: constant objects, tables that never change, and words that all threads share.

import binaryen from "assemblyscript/binaryen";
import { GRANULE_BYTES, HEADER_BYTES, SLOT_BYTES, STATIC_BASE } from "../../../assembly/layout/heap.js";
import { raw } from "../../ir/binaryen-api.js";
import { member, type Node } from "../source/nodes.js";
import { peek } from "../source/unlisted.js";
import type { Cell } from "./shapes.js";

/** The bits of a value, which floating-point numbers in JavaScript might not keep. */
export type Bits = bigint;

/** So many zeros are left out of the output. */
const LEAST_GAP = 256;

export function bitsOf(constant: Node): Bits {
  const { type, expression } = constant;
  if (type === binaryen.i32) return BigInt(member(constant, "ValueI32"));
  if (type === binaryen.i64) return BigInt(raw("ConstGetValueI64", expression));
  const words = type === binaryen.f32 ? 1 : type === binaryen.f64 ? 2 : 4;
  let bits = 0n;
  for (let word = words - 1; word >= 0; word--)
    bits = (bits << 32n) | BigInt(peek("Const", "Bits", expression + word * SLOT_BYTES) >>> 0);
  return bits;
}

export class StaticData {
  end = STATIC_BASE;
  readonly sharedRoots: number[] = [];
  private readonly tables = new Map<string, number>();
  private readonly tablesOfLists = new WeakMap<number[], number>();
  private bytes = new Uint8Array(1 << 12);

  /** Zeros, aligned as a payload is. */
  reserve(size: number, before = 0): number {
    const address = Math.ceil((this.end + before) / GRANULE_BYTES) * GRANULE_BYTES;
    // Even an empty object lies inside the static data.
    this.end = address + Math.max(size, 1);
    if (this.end - STATIC_BASE > this.bytes.length) {
      const longer = new Uint8Array(2 * (this.end - STATIC_BASE));
      longer.set(this.bytes);
      this.bytes = longer;
    }
    return address;
  }

  addSharedRoot(): number {
    const slot = this.reserve(SLOT_BYTES);
    this.sharedRoots.push(slot);
    return slot;
  }

  addObject(typeId: number, size: number): number {
    const object = this.reserve(size, HEADER_BYTES);
    this.write(object - HEADER_BYTES, HEADER_BYTES, (BigInt(size) << 32n) | BigInt(typeId));
    return object;
  }

  addArray(typeId: number, { bytes }: Cell, elements: Bits[]): number {
    const array = this.addObject(typeId, elements.length * bytes);
    elements.forEach((bits, index) => this.write(array + index * bytes, bytes, bits));
    return array;
  }

  /** The address of the words. Equal lists share one. */
  tableOf(words: number[]): number {
    let address = this.tablesOfLists.get(words) ?? this.tables.get(String(words));
    if (address === undefined) {
      const start = (address = this.reserve(words.length * SLOT_BYTES));
      words.forEach((word, index) => this.write(start + index * SLOT_BYTES, SLOT_BYTES, BigInt(word >>> 0)));
      this.tables.set(String(words), start);
    }
    this.tablesOfLists.set(words, address);
    return address;
  }

  wordAt(address: number): number {
    return new DataView(this.bytes.buffer).getUint32(address - STATIC_BASE, true);
  }

  write(address: number, size: number, bits: Bits): void {
    for (let at = address - STATIC_BASE, end = at + size; at < end && bits; at++, bits >>= 8n)
      this.bytes[at] = Number(bits & 255n);
  }

  /** The stretches that are not zero. */
  runs(): { address: number; data: Uint8Array }[] {
    const runs: { start: number; end: number }[] = [];
    this.bytes.forEach((byte, at) => {
      if (!byte) return;
      const last = runs.at(-1);
      if (last && at - last.end < LEAST_GAP) last.end = at + 1;
      else runs.push({ start: at, end: at + 1 });
    });
    return runs.map(({ start, end }) => ({ address: STATIC_BASE + start, data: this.bytes.subarray(start, end) }));
  }
}
