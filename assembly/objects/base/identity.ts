// Hashes that survive moves. Records and arrays get theirs when they are made, and neighbours get
// neighbouring ones, so a walk through them also walks through the handle table instead of missing
// the cache at every object. Everything else uses the collector's.

import { hostId } from "./host";
import { HASH_MASK, IDENTITY, Kind } from "../protocol";
import { allocate, isImmediate, kindOf } from "./slots";

const RUN_SHIFT: u32 = 7;

let madeCount: u32 = 0;

@inline
export function mix(hash: u32, word: u32): u32 {
  const product = (hash ^ word) * 0x9e3779b1;
  return product ^ (product >> 15);
}

@inline
export function allocateIdentified(kind: Kind, bytes: u32): usize {
  const object = allocate(kind, bytes);
  const hash = mix(mix(hostId << 20, ++madeCount >> RUN_SHIFT), hostId) + madeCount;
  store<u32>(object, ((hash << 1) | 1) & HASH_MASK, IDENTITY);
  return object;
}

/** The object that has a record's or array's identity word: itself, or the record of an array's named properties. */
@inline
export function bearerOf(object: usize): usize {
  return isImmediate(load<u32>(object, IDENTITY)) ? object : __ebb_load(object, IDENTITY);
}

/** The word may move to its new bearer at any moment, so it is loaded just once. */
@inline
export function identityWordOf(object: usize): u32 {
  const word = load<u32>(object, IDENTITY);
  return isImmediate(word) ? word : load<u32>(__ebb_load(object, IDENTITY), IDENTITY);
}

@inline
export function identityOf(object: usize): u32 {
  return <u32>kindOf(object) <= <u32>Kind.List
    ? (identityWordOf(object) & HASH_MASK) >> 1
    : __ebb_identity_hash(object);
}
