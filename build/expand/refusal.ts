// The error for code that the pass cannot make safe.

export class ExpandError extends Error {
  override readonly name = "ExpandError";
}

export function refuse(place: string, reason: string): never {
  throw new ExpandError(`${place}: ${reason}`);
}
