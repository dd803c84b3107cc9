// For programs that count on nothing being freed. See build/frontend/checks/kept-addresses.ts.

/** Pins the object, and nothing unpins it. */
@global
export function __ebb_keepForGood(object: usize): void {
  if (object) __ebb_pin(__ebb_reference(object));
}

/** An empty range lies in no object. */
@global
export function __ebb_keepHolderForGood(address: usize): void {
  __ebb_keepForGood(__ebb_holder_of(address));
  __ebb_keep(address);
}
