// Addresses that JavaScript may keep: manual blocks and pinned cells.

import { Cell, checkedLength, prepend } from "./lists";

export function alloc(bytes: usize): usize {
  return heap.alloc(bytes);
}

export function realloc(block: usize, bytes: usize): usize {
  return heap.realloc(block, bytes);
}

export function free(block: usize): void {
  heap.free(block);
}

/** Only the pin keeps the list alive. */
export function newPinnedList(length: i32): usize {
  let list = new Cell(0);
  for (let index = 1; index < length; index++) list = prepend(list);
  return __pin(changetype<usize>(list));
}

export function lengthAt(list: usize): i32 {
  return checkedLength(changetype<Cell>(list));
}

export function pin(object: usize): void {
  __pin(object);
}

export function unpin(object: usize): void {
  __unpin(object);
}
