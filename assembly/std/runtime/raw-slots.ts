// Raw memory operations, made safe for an address that may lie in an object with references. A stored
// reference carries a tag and needs barriers. The build cannot be sure of the address, so each of these checks.
// Its guards call them only where `may_be_slot` cannot rule that out.
// Those for single values have no loop, and so no poll.

import { SLOT_BYTES } from "./layout";
import { Shape, payloadBytes, shapeOf, typeIdOf } from "./shape";

/** The copy marker does not poll, so a long copy is made of short ones. */
@inline const SLOTS_PER_STEP: usize = 1024;
@inline const SLOT_SHIFT: usize = alignof<usize>();
/** Where `dataStart` lies in an array, just after its backing. */
@inline const DATA_START: usize = SLOT_BYTES;

/** The ranges may overlap. */
export function copyReferences(target: usize, source: usize, slots: usize): void {
  const backwards = target > source;
  for (let done: usize = 0; done < slots; done += SLOTS_PER_STEP) {
    const count = min(slots - done, SLOTS_PER_STEP);
    const offset = (backwards ? slots - done - count : done) << SLOT_SHIFT;
    __ebb_copy(target + offset, source + offset, <i32>count);
  }
}

/**
 * The address of a count of words, followed by a byte for each that says whether it is a reference, and by
 * some zeros. The count is -1 if every word is one. The build supplies the body.
 */
@external("ebb:build", "referenceMapOf")
declare function referenceMapOf(typeId: u32): usize;

/** A byte for each of four words, from the one that the address lies in: nonzero for a reference. */
@inline function slotsFrom(holder: usize, address: usize): u32 {
  const map = referenceMapOf(typeIdOf(holder));
  const words = load<i32>(map);
  const word = <i32>((address - holder) >> SLOT_SHIFT);
  return word < words ? load<u32>(map + word, sizeof<u32>()) : words >> 31;
}

/** `holder` is the object that the address lies in, or null. */
function isSlot(holder: usize, address: usize): bool {
  if (!holder || address % SLOT_BYTES || address - holder >= payloadBytes(holder)) return false;
  return <u8>slotsFrom(holder, address) != 0;
}

/** The object at `address`, if one of its references overlaps the range. */
function holderOfSlots(address: usize, bytes: usize): usize {
  if (!__ebb_may_be_slot(address)) return 0;
  const holder = __ebb_holder_of(address);
  if (!holder || shapeOf(typeIdOf(holder)) == Shape.NoReferences) return 0;
  for (let word = address & ~(SLOT_BYTES - 1); word < address + bytes; word += SLOT_BYTES) {
    if (isSlot(holder, word)) return holder;
  }
  return 0;
}

/** As `holderOfSlots`, for at most eight bytes. */
@inline function holderOfNearSlots(address: usize, bytes: usize): usize {
  const holder = __ebb_holder_of(address);
  const lastWord = <u32>(((address % SLOT_BYTES) + bytes - 1) >> SLOT_SHIFT);
  return holder && slotsFrom(holder, address) << (24 - 8 * lastWord) ? holder : 0;
}

function rejectPartOfSlot(): void {
  throw new TypeError("A reference can be written only whole, and not atomically as a number");
}

/** Checks that a range neither starts nor ends in the middle of a reference. */
function checkEdges(holder: usize, address: usize, bytes: usize): void {
  const end = address + bytes;
  if (address % SLOT_BYTES || (end % SLOT_BYTES && isSlot(holder, end & ~(SLOT_BYTES - 1)))) rejectPartOfSlot();
}

/** A reference that is read as anonymous bits may be written anywhere, so its target stays in place. */
function loadBits(holder: usize, address: usize): u32 {
  if (!isSlot(holder, address)) return load<u32>(address);
  const target = __ebb_load(address, 0);
  __link(holder, target, false);
  return <u32>target;
}

/** For an access that no barrier can stand in for. */
@global
export function __ebb_checkOutsideSlots(address: usize, bytes: usize): void {
  if (holderOfNearSlots(address, bytes)) rejectPartOfSlot();
}

@global
export function __ebb_loadPointer(address: usize): usize {
  const holder = __ebb_holder_of(address);
  if (holder && <u8>slotsFrom(holder, address) && !(address % SLOT_BYTES)) return __ebb_load(address, 0);
  const isMovableStart =
    holder != 0 && address - holder == DATA_START && shapeOf(typeIdOf(holder)) == Shape.ArrayOfReferences;
  return isMovableStart ? __ebb_load(address - DATA_START, 0) : load<usize>(address);
}

@global
export function __ebb_loadWord(address: usize): u32 {
  return loadBits(__ebb_holder_of(address), address);
}

@global
export function __ebb_loadPair(address: usize): u64 {
  const holder = holderOfNearSlots(address, sizeof<u64>());
  return holder
    ? (<u64>loadBits(holder, address)) | ((<u64>loadBits(holder, address + SLOT_BYTES)) << 32)
    : load<u64>(address);
}

@global
export function __ebb_storePointer(address: usize, value: usize, reach: i32): void {
  if (!holderOfNearSlots(address, SLOT_BYTES)) {
    __ebb_hold(value, reach);
    return store<usize>(address, value);
  }
  if (address % SLOT_BYTES) rejectPartOfSlot();
  __ebb_store(address, 0, value);
}

/** For a value that is typed as a reference. */
@global
export function __ebb_storeReference(address: usize, target: usize): void {
  if (!(address % SLOT_BYTES) && holderOfNearSlots(address, SLOT_BYTES)) __ebb_store(address, 0, target);
  else __ebb_store_anywhere(address, target);
}

@global
export function __ebb_storeWord(address: usize, value: u32): void {
  if (!holderOfNearSlots(address, SLOT_BYTES)) return store<u32>(address, value);
  if (address % SLOT_BYTES) rejectPartOfSlot();
  __ebb_store(address, 0, value);
}

@global
export function __ebb_storePair(address: usize, value: u64): void {
  if (!holderOfNearSlots(address, sizeof<u64>())) return store<u64>(address, value);
  __ebb_storeWord(address, <u32>value);
  __ebb_storeWord(address + SLOT_BYTES, <u32>(value >> 32));
}

@global
export function __ebb_copyBytes(target: usize, source: usize, bytes: usize): void {
  const to = holderOfSlots(target, bytes);
  const from = holderOfSlots(source, bytes);
  if (!to && !from) return memory.copy(target, source, bytes);
  if (to) checkEdges(to, target, bytes);

  const whole = bytes & ~(SLOT_BYTES - 1);
  const backwards = target > source;
  if (backwards) memory.copy(target + whole, source + whole, bytes - whole);
  for (let done: usize = 0; done < whole; done += SLOT_BYTES) {
    const offset = backwards ? whole - SLOT_BYTES - done : done;
    if (!isSlot(to, target + offset)) store<u32>(target + offset, loadBits(from, source + offset));
    else if (isSlot(from, source + offset)) __ebb_copy(target + offset, source + offset, 1);
    else __ebb_store(target + offset, 0, load<usize>(source + offset));
  }
  if (!backwards) memory.copy(target + whole, source + whole, bytes - whole);
}

@global
export function __ebb_fillBytes(target: usize, value: u8, bytes: usize): void {
  const holder = holderOfSlots(target, bytes);
  if (holder) {
    if (value) throw new TypeError("References can only be filled with zero");
    checkEdges(holder, target, bytes);
    for (let word = target; word < target + bytes; word += SLOT_BYTES)
      if (isSlot(holder, word)) __ebb_store(word, 0, 0);
  }
  memory.fill(target, value, bytes);
}
