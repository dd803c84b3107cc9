// The invariants of docs/internals/algorithm.md, by which a checked collector names a failed assertion.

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
