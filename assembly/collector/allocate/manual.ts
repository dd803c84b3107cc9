// `heap.alloc`: cells in blocks that belong to neither generation.

import { Failure, MAX_OBJECT_BYTES } from "../../layout/gauges";
import { HEADER_BYTES } from "../../layout/heap";
import { fail } from "../base/host";
import { Address } from "../base/slot";
import { blockLock, manualBlocks, releaseBlock } from "../blocks/block";
import { cache, isCachedClass, refillCache, returnToBlock, takeCached } from "../blocks/manual-cache";
import { footprintOfBytes, smallClassOf } from "../blocks/size-classes";
import { headerOf } from "../memory/object";
import { FIRST_PAYLOAD, Kind, describe, pageOf, spaceOf, startOf } from "../memory/page";
import { frontier } from "../memory/sections";
import { tables } from "../memory/tables";
import { self } from "../threads/thread";
import { obtainCell } from "./large";

/** Stands where a type id would, and lets a second free be caught. */
const IN_USE: u32 = 0xa110ca7e;

export function allocateManual(bytes: u32): usize {
  if (bytes > <u32>MAX_OBJECT_BYTES) fail(Failure.TooLarge, bytes, 0);
  const footprint = footprintOfBytes(bytes);
  const sizeClass = smallClassOf(footprint);
  let cell = isCachedClass(sizeClass) ? takeCached(self, sizeClass) : 0;
  if (!cell) {
    cell = obtainCell(manualBlocks, footprint);
    if (isCachedClass(sizeClass)) refillCache(sizeClass);
  }
  headerOf(cell).typeId = IN_USE;
  headerOf(cell).payloadBytes = bytes;
  return cell;
}

/** Returns the first page of the cell's block. */
function checkedBlockOf(cell: usize): u32 {
  const page = pageOf(cell);
  if (page < frontier.value && !spaceOf(page) && describe(page).kind >= <u8>Kind.Block) {
    const first = describe(page).head;
    const isCell = <u32>(cell - startOf(first) - FIRST_PAYLOAD) % describe(first).cellBytes == 0;
    if (isCell && headerOf(cell).typeId == IN_USE) return first;
  }
  fail(Failure.BadFree, <u32>cell, 0);
  return unreachable();
}

@inline
function isStatic(address: Address): bool {
  return pageOf(address) < tables.firstPage;
}

/** Whether the address is in a page of objects or manual blocks. */
export function isAllocated(address: Address): bool {
  return !isStatic(address) && pageOf(address) < frontier.value && describe(pageOf(address)).kind != <u8>Kind.Free;
}

/** Ignores null and static data, as AssemblyScript's own allocator does. */
export function freeManual(cell: usize): void {
  if (isStatic(cell)) return;
  const first = checkedBlockOf(cell);
  const sizeClass = describe(first).sizeClass;
  if (isCachedClass(sizeClass)) return cache(sizeClass, cell);
  blockLock.of(sizeClass).acquire();
  const releases = returnToBlock(first, cell);
  blockLock.of(sizeClass).release();
  if (releases) releaseBlock(first);
}

export function reallocateManual(cell: usize, bytes: u32): usize {
  if (!cell) return allocateManual(bytes);
  const room = describe(checkedBlockOf(cell)).cellBytes - HEADER_BYTES;
  if (bytes <= room && bytes >= room >> 2) {
    headerOf(cell).payloadBytes = bytes;
    return cell;
  }
  const moved = allocateManual(bytes);
  memory.copy(moved, cell, min(bytes, headerOf(cell).payloadBytes));
  freeManual(cell);
  return moved;
}
