// The invariants of docs/internals/algorithm.md, by which a checked collector tells the host which assertion has failed.

export enum Invariant {
  BarrierFirst,
  BornLive,
  QuietEnd,
  PinOrMove,
  FreshTag,
  Remembered,
  ExactRoots,
  StableHash,
}
