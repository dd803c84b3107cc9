// The forwarding record of a block of medium or large objects. It lists the cells, and every page in which one starts
// leads to it. So the block is pinned or claimed as a whole.

import { PROTECTED, TAG_MASK } from "../../layout/heap";
import { Address, Stored } from "../base/slot";
import { cellCountOf } from "../blocks/block";
import { SOLE_CELL } from "../blocks/size-classes";
import { footprintOf } from "../memory/object";
import { FIRST_PAYLOAD, describe, granuleOf, pageOf, setTagEntry, startOf, tagged, untagged } from "../memory/page";
import { isInUse } from "../memory/recent-use";
import { tables } from "../memory/tables";
import { Forwarding, entryOf, takeFreeTag } from "./forwarding";

@final @unmanaged
export class MovingCell {
  source: Stored;
  target: Address;
  /** 0 if the cell is free. */
  footprint: u32;
}

@inline
export function cellOf(forwarding: Forwarding, index: u32): MovingCell {
  return changetype<MovingCell>(changetype<usize>(forwarding.marks) + index * offsetof<MovingCell>());
}

/** The pages of a block in which cells may start end here. */
@inline
export function endOfCellStarts(first: u32): u32 {
  return first + (describe(first).sizeClass == SOLE_CELL ? 1 : describe(first).pages);
}

/** For a collected block that has just been formatted. */
export function tagBlock(first: u32): void {
  for (let page = first; page < endOfCellStarts(first); page++) setTagEntry(page, takeFreeTag(page));
}

/** Whether any of its objects must stay where it is, in the full collection under way. */
export function isBlockStuck(first: u32): bool {
  for (let page = first; page < endOfCellStarts(first); page++) {
    if (describe(page).isHeldInPlace || isInUse(page)) return true;
  }
  return false;
}

/** Fills in a new record for a block whose marks are complete. */
export function listCells(forwarding: Forwarding, first: u32): void {
  const block = describe(first);
  forwarding.cells = <u8>cellCountOf(block);
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    const object = startOf(first) + FIRST_PAYLOAD + index * block.cellBytes;
    const cell = cellOf(forwarding, index);
    cell.source = tagged(object);
    cell.target = 0;
    cell.footprint = tables.marks.has(granuleOf(object)) ? footprintOf(object) : 0;
  }
}

/** For a claimed record. An array may have been extended into its cell since that was listed. */
export function remeasureCells(forwarding: Forwarding): void {
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    const cell = cellOf(forwarding, index);
    if (cell.footprint) cell.footprint = footprintOf(untagged(cell.source));
  }
}

export function liveCellsOf(forwarding: Forwarding): u32 {
  let live: u32 = 0;
  for (let index: u32 = 0; index < forwarding.cells; index++) live += u32(cellOf(forwarding, index).footprint != 0);
  return live;
}

/** A pin may come at any time. What it leaves protected only costs a barrier's slow path, until `unprotectCells`. */
export function protectCells(forwarding: Forwarding): void {
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    const source = cellOf(forwarding, index).source;
    entryOf(pageOf(source), source & TAG_MASK).value = changetype<u32>(forwarding);
    setTagEntry(pageOf(source), (source & TAG_MASK) | PROTECTED);
  }
}

export function unprotectCells(forwarding: Forwarding): void {
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    const source = cellOf(forwarding, index).source;
    setTagEntry(pageOf(source), source & TAG_MASK);
  }
}

export function releaseCells(forwarding: Forwarding): void {
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    const source = cellOf(forwarding, index).source;
    entryOf(pageOf(source), source & TAG_MASK).replace(changetype<u32>(forwarding), 0);
  }
}

/** For a record that is done. Returns null if no object was there. */
export function forwardCell(forwarding: Forwarding, object: Address): Address {
  for (let index: u32 = 0; index < forwarding.cells; index++) {
    if (untagged(cellOf(forwarding, index).source) == object) return cellOf(forwarding, index).target;
  }
  return 0;
}
