// Frozen values. They lie in chunks, which ../formats/chunks.ts describes.
// A chunk is bytes that never move or, if it refers to other chunks, a list of its bytes and then those.
//
// What a slot holds is a place: a chunk and the number of a node in it. Equal places are the same value.

import { identityOf, mix } from "../base/identity";
import { Kind, PLACE_NODE } from "../protocol";
import { allocate, kindOf } from "../base/slots";
import { elementAt } from "./list";

const CHUNK: usize = 0;

export function newPlace(chunk: usize, node: u32): usize {
  const place = allocate(Kind.Frozen, 8);
  __ebb_store(place, CHUNK, chunk);
  store<u32>(place, node, PLACE_NODE);
  return place;
}

@inline
export function chunkOf(place: usize): usize {
  return __ebb_load(place, CHUNK);
}

@inline
export function nodeOf(place: usize): u32 {
  return load<u32>(place, PLACE_NODE);
}

export function samePlace(left: usize, right: usize): bool {
  return nodeOf(left) == nodeOf(right) && chunkOf(left) == chunkOf(right);
}

export function hashOfPlace(place: usize): u32 {
  return mix(mix(0, identityOf(chunkOf(place))), nodeOf(place));
}

@inline
export function bytesOfChunk(chunk: usize): usize {
  return kindOf(chunk) == Kind.List ? elementAt(chunk, 0) : chunk;
}
