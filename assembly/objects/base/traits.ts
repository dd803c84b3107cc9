// What a record or array has besides its contents: see `Restriction` and `BARE`. Traits change only under its lock.

import { BARE, HASH_MASK, IDENTITY, Kind, Restriction, TRAITS_SHIFT } from "../protocol";
import { refuseChange } from "./host";
import { bearerOf, identityWordOf } from "./identity";
import { kindOf } from "./slots";

@inline
export function traitsOf(object: usize): u32 {
  return <u32>kindOf(object) <= <u32>Kind.List ? identityWordOf(object) >> TRAITS_SHIFT : 0;
}

@inline
export function restrictionOf(object: usize): u32 {
  return traitsOf(object) & ~BARE;
}

export function setTraits(object: usize, traits: u32): void {
  const hash = identityWordOf(object) & HASH_MASK;
  atomic.store<u32>(bearerOf(object), hash | (traits << TRAITS_SHIFT), IDENTITY);
}

/** Throws if a locked container has this restriction or a stronger one. */
@inline
export function refuseUnder(container: usize, restriction: Restriction): void {
  if (restrictionOf(container) >= <u32>restriction) refuseChange(restrictionOf(container));
}
