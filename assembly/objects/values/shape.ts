// Hidden classes. A shape is an immutable list of keys. Records share one through a cache of fixed
// size, and nothing needs it to be unique, so shapes are collected like anything else.

import { SLOT_SHIFT } from "../../layout/heap";
import { atomOf, lastingKey, same } from "./atom";
import { sharedBlock } from "../base/host";
import { mix } from "../base/identity";
import { Kind, SHAPE_ID, SHAPE_SLOTS, SHARED_SHAPES, SHARED_SHAPE_COUNT } from "../protocol";
import { Value, allocate, copySlots, newSlots, publish, slotCountOf } from "../base/slots";

@final @unmanaged
class Shape {
  private keysSlot: usize;
  hash: u32;
  /** Never 0, and never used again. The host caches the keys under it. */
  id: f64;
}

if (offsetof<Shape>("id") != <usize>SHAPE_ID) ERROR("SHAPE_ID is out of date");

@inline
export function shapeAt(object: usize): Shape {
  return changetype<Shape>(object);
}

@inline
export function keysOf(shape: usize): usize {
  return __ebb_load(shape, 0);
}

/** -1 if the key is not there. */
export function indexOfKey(shape: usize, key: Value): i32 {
  const keys = keysOf(shape);
  let index = <i32>slotCountOf(keys) - 1;
  while (index >= 0 && !same(__ebb_load(keys, index << SLOT_SHIFT), key)) index--;
  return index;
}

function startsWith(keys: usize, prefix: usize): bool {
  for (let index: u32 = 0; index < slotCountOf(prefix); index++) {
    if (!same(__ebb_load(keys, index << SLOT_SHIFT), __ebb_load(prefix, index << SLOT_SHIFT))) return false;
  }
  return true;
}

@inline
function cacheOffset(hash: u32): u32 {
  return (hash & (SHAPE_SLOTS - 1)) << SLOT_SHIFT;
}

function cachedShape(hash: u32, prefix: usize, count: u32): usize {
  const shape = __ebb_load(__ebb_load(sharedBlock, SHARED_SHAPES), cacheOffset(hash));
  const matches =
    shape && shapeAt(shape).hash == hash && slotCountOf(keysOf(shape)) == count && startsWith(keysOf(shape), prefix);
  return matches ? shape : 0;
}

function newShape(hash: u32, keys: usize): usize {
  const shape = allocate(Kind.Shape, offsetof<Shape>());
  __ebb_store(shape, 0, keys);
  shapeAt(shape).hash = hash;
  shapeAt(shape).id = <f64>(atomic.add<u64>(sharedBlock, 1, SHARED_SHAPE_COUNT) + 1);
  publish(__ebb_load(sharedBlock, SHARED_SHAPES), cacheOffset(hash), shape);
  return shape;
}

export function shapeWithKeys(keys: usize): usize {
  let hash: u32 = 0;
  for (let index: u32 = 0; index < slotCountOf(keys); index++)
    hash = mix(hash, atomOf(__ebb_load(keys, index << SLOT_SHIFT)).hash);
  const cached = cachedShape(hash, keys, slotCountOf(keys));
  return cached ? cached : newShape(hash, keys);
}

export function shapeAfterAdding(shape: usize, key: Value): usize {
  const keys = keysOf(shape);
  const count = slotCountOf(keys);
  const hash = mix(shapeAt(shape).hash, atomOf(key).hash);
  const cached = cachedShape(hash, keys, count + 1);
  if (cached && same(__ebb_load(keysOf(cached), count << SLOT_SHIFT), key)) return cached;
  const longer = newSlots(count + 1);
  copySlots(longer, 0, keys, 0, count);
  __ebb_store(longer, count << SLOT_SHIFT, lastingKey(key));
  return newShape(hash, longer);
}
