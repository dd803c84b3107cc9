// The error for code that the pass cannot make safe.

export class ExpandError extends Error {
  override readonly name = "ExpandError";

  constructor(
    /** What is at fault. A function goes by its bare name. */
    readonly place: string,
    readonly reason: string,
  ) {
    super(`${place}: ${reason}`);
  }
}

export function refuse(place: string, reason: string): never {
  throw new ExpandError(place, reason);
}
