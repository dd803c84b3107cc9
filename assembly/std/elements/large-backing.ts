// Lets a large array of references grow without ever copying or zeroing much at once.
//
// Its backing starts short in a cell with room to spare, and is extended a little at a time. As the cell fills, each
// extension also copies a share of the elements into a *successor* with twice the room. That is exactly as long as what
// has been copied, and the array's own writes keep it current. The backing stays whole, so no reader knows of this.

import { OBJECT_MAXSIZE } from "../rt/common";
import { bytesOf, capacityOf, moveElements } from "./elements";
import { ReferenceStore } from "./reference-store";

/** Copying fewer takes less than a pause. */
@inline export const LEAST_LARGE_SLOTS = 1 << 15;
@inline const STEP_SLOTS = 512;
/** The successor is made when this share of the cell is left, so few arrays end with one that they never use. */
@inline const COPYING_SHARE = 64;
@inline const MOST_SLOTS_AT_ONCE = 8192;
/** `dataStart`, which an array of references has no other use for. */
@inline const SUCCESSOR: usize = sizeof<usize>();

/** False if the program may write elements through raw addresses, which no successor would see. The build says. */
@external("ebb:build", "growsAhead")
declare function growsAhead(): bool;

@inline function successorOf(array: usize): usize {
  return growsAhead() ? __ebb_load(array, SUCCESSOR) : 0;
}

@inline export function hasSuccessor(array: usize): bool {
  return successorOf(array) != 0;
}

/** Before or after a change of many elements. */
@inline export function dropSuccessor(array: usize): void {
  if (hasSuccessor(array)) __ebb_store(array, SUCCESSOR, 0);
}

/** The array has no successor meanwhile, so an interruption cannot leave the two at odds. */
export function writeToBoth(array: usize, backing: usize, index: i32, reference: usize): void {
  const successor = successorOf(array);
  dropSuccessor(array);
  __ebb_store(backing, bytesOf<usize>(index), reference);
  if (!successor) return;
  if (index < capacityOf<usize>(successor)) __ebb_store(successor, bytesOf<usize>(index), reference);
  __ebb_store(array, SUCCESSOR, successor);
}

/** Before the last element is removed. A push would not put it back in the successor. */
export function removeFromSuccessor(array: usize, index: i32): void {
  const successor = successorOf(array);
  if (successor && index < capacityOf<usize>(successor)) __ebb_store(array, SUCCESSOR, 0);
}

function copySlots(successor: usize, backing: usize, from: i32, end: i32): void {
  moveElements<ReferenceStore>(successor, from, backing, from, min(end, capacityOf<usize>(backing)) - from);
}

function newSuccessor(backing: usize, slots: i32): usize {
  const bytes = min(bytesOf<usize>(slots), OBJECT_MAXSIZE & -sizeof<usize>());
  const successor = __new(bytes, idof<ReferenceStore>() | __ebb_will_overwrite);
  copySlots(successor, backing, 0, capacityOf<usize>(successor));
  return successor;
}

/** Returns false if its cell is too small. */
function lengthen(successor: usize, backing: usize, slots: i32): bool {
  for (let copied: i32; (copied = capacityOf<usize>(successor)) < slots;) {
    const more = min(slots - copied, MOST_SLOTS_AT_ONCE);
    if (__ebb_extend(successor, bytesOf<usize>(more)) < 0) return false;
    copySlots(successor, backing, copied, copied + more);
  }
  return true;
}

/** The array has no successor meanwhile, so an interruption leaves none that is half copied. */
function copyAhead(array: usize, backing: usize, length: i32, roomSlots: i32): void {
  let successor = successorOf(array);
  dropSuccessor(array);
  if (!successor) successor = newSuccessor(backing, 2 * (capacityOf<usize>(backing) + roomSlots));
  const copied = capacityOf<usize>(successor);
  const share = (length - copied) / (roomSlots / STEP_SLOTS + 1);
  if (lengthen(successor, backing, copied + share)) __ebb_store(array, SUCCESSOR, successor);
}

/** A backing for `wanted` elements, of which the array has `length` now: the same one, a successor, or else null. */
export function growLargeBacking(array: usize, backing: usize, length: i32, wanted: i32, roomToSpare: bool): usize {
  const capacity = capacityOf<usize>(backing);
  const roomSlots = wanted - capacity <= STEP_SLOTS ? __ebb_extend(backing, bytesOf<usize>(STEP_SLOTS)) >> 2 : -1;
  if (roomSlots >= 0) {
    if (growsAhead() && roomToSpare && roomSlots <= capacity / COPYING_SHARE)
      copyAhead(array, backing, length, roomSlots);
    return backing;
  }
  let successor = successorOf(array);
  dropSuccessor(array);
  if (wanted - capacity > STEP_SLOTS && lengthen(backing, backing, wanted)) return backing;
  if (successor && lengthen(successor, backing, wanted)) return successor;
  if (!roomToSpare) return 0;
  successor = newSuccessor(backing, max(wanted, 2 * capacity));
  return lengthen(successor, backing, wanted) ? successor : 0;
}
