// Raw memory operations, made safe for an address that may lie in `run`, an object that is all
// references. The front end cannot be sure that it does, so each of these checks.

import { payloadBytes } from "./shape";

/** The copy and fill markers do not poll, so a long operation is made of short ones. */
@inline const SLOTS_PER_STEP: usize = 1024;
@inline const SLOT_SHIFT: usize = alignof<usize>();

/** The ranges may overlap. */
export function copyReferences(target: usize, source: usize, slots: usize): void {
  const backwards = target > source;
  for (let done: usize = 0; done < slots; done += SLOTS_PER_STEP) {
    const count = min(slots - done, SLOTS_PER_STEP);
    const offset = (backwards ? slots - done - count : done) << SLOT_SHIFT;
    __ebb_copy(target + offset, source + offset, <i32>count);
  }
}

function isSlotOf(run: usize, address: usize): bool {
  return run != 0 && address - run < payloadBytes(run);
}

// `run` comes last because it is known only once the address has been evaluated.

@global
export function __ebb_loadWord(address: usize, run: usize): usize {
  return isSlotOf(run, address) ? __ebb_load(address, 0) : load<usize>(address);
}

@global
export function __ebb_storeWord(address: usize, value: usize, run: usize): void {
  if (isSlotOf(run, address)) __ebb_store(run, address - run, value);
  else store<usize>(address, value);
}

@global
export function __ebb_copyBytes(target: usize, source: usize, bytes: usize, run: usize): void {
  if (isSlotOf(run, target)) copyReferences(target, source, bytes >> SLOT_SHIFT);
  else memory.copy(target, source, bytes);
}

@global
export function __ebb_fillBytes(target: usize, value: u8, bytes: usize, run: usize): void {
  if (!isSlotOf(run, target)) return memory.fill(target, value, bytes);
  if (value) throw new TypeError("References can only be filled with zero");
  const slots = bytes >> SLOT_SHIFT;
  for (let done: usize = 0; done < slots; done += SLOTS_PER_STEP) {
    __ebb_fill(target + (done << SLOT_SHIFT), 0, <i32>min(slots - done, SLOTS_PER_STEP));
  }
}
