// Fresh memory that is read before it is written faults twice, and the second fault interrupts the other cores.

const SYSTEM_PAGE_BYTES: u32 = 4096;

/** Changes nothing. An atomic `or` or `add` would not do, as V8 starts those with a load. */
@inline
export function touchWord(address: usize): void {
  atomic.cmpxchg<u32>(address, 0, 0);
}

export function touchForWriting(start: usize, bytes: u32): void {
  for (let offset: u32 = 0; offset < bytes - 4; offset += SYSTEM_PAGE_BYTES) touchWord(start + offset);
  touchWord(start + bytes - 4);
}
