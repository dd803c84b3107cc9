// What a linked program can be caught doing wrong. The collector reports these as it does a `Failure`, so their
// numbers start well above those.

export enum Misuse {
  /** The stack's bytes. */
  StackOverflow = 256,
  // The word's address, and its object or 0.
  PlainRead,
  PlainWrite,
  NotASlot,
  // 0, the value.
  NotAReference,
  UntracedReference,
  // The address.
  StaleAddress,
  OutsideStaticData,
}
