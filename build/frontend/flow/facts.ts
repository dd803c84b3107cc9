// All that the flow knows about one value.

import type { Range } from "assemblyscript";
import { Nature, wordBitAt } from "../base/natures.js";

/** Where in its object an address lies, on every path on which that object has slots. */
export interface Spot {
  readonly offset: number;
  /** See `slotMaskOf`. */
  readonly slots: number;
}

export interface Fact {
  readonly nature: number;
  /** One place in the program that took the address, for explanations. */
  readonly origin?: Range;
  readonly spot?: Spot;
}

export const NOTHING: Fact = { nature: 0 };
export const PLAIN: Fact = { nature: Nature.Plain };

function joinSpots(known: Fact, other: Fact): Spot | undefined {
  if (!(other.nature & Nature.NearSlots)) return known.spot;
  if (!(known.nature & Nature.NearSlots)) return other.spot;
  if (!known.spot || known.spot.offset !== other.spot?.offset) return undefined;
  const slots = known.spot.slots | other.spot.slots;
  return slots === known.spot.slots ? known.spot : { offset: known.spot.offset, slots };
}

/** Returns `known` itself if the other adds nothing. */
export function join(known: Fact, other: Fact): Fact {
  const added = other.nature & ~known.nature;
  const spot = joinSpots(known, other);
  if (!added && spot === known.spot) return known;
  const origin = added & (Nature.NearSlots | Nature.InCopy) ? other.origin : (known.origin ?? other.origin);
  return { nature: known.nature | added, origin, spot };
}

/** A fact of the same origin, about an address that may lie anywhere in its object. */
export function withNature({ origin }: Fact, nature: number): Fact {
  return nature & ~Nature.Plain ? { nature, origin } : { nature };
}

/** Whether so many bytes, at this offset from the address, may overlap a slot. */
export function mayOverlapSlots({ nature, spot }: Fact, offset: number, bytes: number): boolean {
  if (!(nature & Nature.NearSlots) || !spot) return (nature & Nature.NearSlots) !== 0;
  const start = spot.offset + offset;
  for (let at = Math.max(start, 0); at < start + bytes; at++) if (spot.slots & wordBitAt(at)) return true;
  return false;
}
