// Objects as the runtime sees them: their kinds, and slots that hold a reference or an odd word.

import { SMALL_INTEGER } from "../../layout/heap";
import { SLOT_SHIFT } from "../../layout/heap";
import { firstType } from "./host";
import { Kind } from "../protocol";

@external("ebb:markers", "load_mixed")
declare function loadMixed(holder: usize, offset: usize): Value;
@external("ebb:markers", "store_mixed")
export declare function storeMixed(holder: usize, offset: usize, value: Value): void;
@external("ebb:markers", "compare_exchange")
export declare function compareExchange(slot: usize, expected: Value, replacement: Value): Value;

/** A reference or an odd word. Never 0, which marks a slot that is not in use. */
export type Value = usize;

/** Every container has its contents at offset 0 and its lock at offset 4. */
export const BODY: usize = 0;
export const LOCK: usize = 4;

/** Bulk markers do not poll, so long runs are split. */
const RUN_SLOTS: u32 = 512;

@inline
export function isImmediate(value: Value): bool {
  return (value & SMALL_INTEGER) != 0;
}

/** Negative for an object of the program. */
@inline
export function kindOf(object: usize): i32 {
  return load<u32>(object - 8) - firstType;
}

@inline
export function bytesOf(object: usize): u32 {
  return load<u32>(object - 4);
}

@inline
export function slotCountOf(object: usize): u32 {
  return bytesOf(object) >> SLOT_SHIFT;
}

/** The late pass adds `firstType`: see build/objects.ts. */
@inline
export function allocate(kind: i32, bytes: u32): usize {
  return __ebb_alloc(bytes, kind);
}

@inline
export function newSlots(count: u32): usize {
  return allocate(Kind.Slots, count << SLOT_SHIFT);
}

@inline
export function valueAt(holder: usize, index: u32): Value {
  return loadMixed(holder, index << SLOT_SHIFT);
}

export function setValueAt(holder: usize, index: u32, value: Value): void {
  storeMixed(holder, index << SLOT_SHIFT, value);
}

/**
 * `atomic.fence` does not validate with this compiler. On ARM it can take both steps: see
 * docs/internals/memory-model.md.
 */
@inline
export function fence(object: usize): void {
  atomic.add<u32>(object - 4, 0);
  atomic.load<u32>(object - 4);
}

/** Readers take no lock, so an object must be complete before they can find it. */
@inline
export function publish(holder: usize, offset: usize, object: usize): void {
  fence(holder);
  __ebb_store(holder, offset, object);
}

export function copySlots(target: usize, to: u32, source: usize, from: u32, count: u32): void {
  for (let done: u32 = 0; done < count; done += RUN_SLOTS) {
    __ebb_copy(
      target + ((to + done) << SLOT_SHIFT),
      source + ((from + done) << SLOT_SHIFT),
      min(count - done, RUN_SLOTS),
    );
  }
}

export function fillSlots(target: usize, from: u32, count: u32, value: Value): void {
  for (let done: u32 = 0; done < count; done += RUN_SLOTS) {
    __ebb_fill(target + ((from + done) << SLOT_SHIFT), value, min(count - done, RUN_SLOTS));
  }
}
