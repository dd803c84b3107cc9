// Wasm has no prefetch. Loads in a row overlap their cache misses just as well, if something uses them.

/** Exported from the module, so that no optimiser may drop what is written to it. */
export let loadedBits: u32 = 0;

@inline
export function keepLoaded(bits: u32): void {
  loadedBits ^= bits;
}
