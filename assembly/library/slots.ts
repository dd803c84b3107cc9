// Sequentially consistent access to reference fields, given by their addresses.

/** Returns what the slot held. */
@inline
export function compareExchangeSlot<T>(slot: usize, expected: T, replacement: T): T {
  return changetype<T>(
    __ebb_reference(__ebb_compare_exchange(slot, changetype<usize>(expected), changetype<usize>(replacement))),
  );
}

/** By address, since `==` may be overloaded. */
@inline
export function isSame<T>(first: T, second: T): bool {
  return changetype<usize>(first) == changetype<usize>(second);
}

@inline
export function replaceSlot<T>(slot: usize, expected: T, replacement: T): bool {
  return isSame<T>(compareExchangeSlot<T>(slot, expected, replacement), expected);
}

/** The load barrier's own load is not atomic. Exchanging null for null is, and changes nothing. */
@inline
export function loadSlot<T>(slot: usize): T {
  return changetype<T>(__ebb_reference(__ebb_compare_exchange(slot, 0, 0)));
}

/** A store that readers may race with: they find all that this thread has written before it. */
export function publishSlot<T>(slot: usize, value: T): T {
  let before = changetype<T>(__ebb_reference(__ebb_load(slot, 0)));
  while (!replaceSlot<T>(slot, before, value)) before = loadSlot<T>(slot);
  return before;
}
