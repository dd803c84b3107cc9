// Holds a linked program's accesses to the rules of docs/porting/porting.md, as they happen. The heap's verifier
// cannot do so: a plain load leaves no trace, and a plain write usually leaves a slot that looks right.
// None of these is a safepoint.

import { Failure, Gauge } from "../../layout/gauges";
import { PAGE_BYTES, SLOT_BYTES, SMALL_INTEGER, STATIC_BASE, TAG_MASK } from "../../layout/heap";
import { Misuse } from "../../layout/misuses";
import { holderOf } from "../barriers/holder";
import { reading } from "../base/gauges";
import { fail } from "../base/host";
import { Address, Slot, loadStored, slotAt } from "../base/slot";
import { usablePages } from "../memory/growth";
import { headerOf, layoutOf } from "../memory/object";
import { Kind, describe, pageOf, spaceOf, startOf } from "../memory/page";
import { frontier } from "../memory/sections";
import { sharedRootAt, tables } from "../memory/tables";
import { isStayingPut } from "../relocate/forwarding";

/** The span of the shared roots, so that most static data needs no search. */
let lowestRoot: Slot = 0;
let highestRoot: Slot = 0;

function report(misuse: Misuse, first: usize, second: usize): void {
  fail(<Failure>misuse, <u32>first, <u32>second);
}

function mayBeSharedRoot(start: Address, end: Address): bool {
  if (!lowestRoot) {
    lowestRoot = usize.MAX_VALUE;
    for (let index: u32 = 0; index < tables.sharedRootCount; index++) {
      lowestRoot = min(lowestRoot, sharedRootAt(index));
      highestRoot = max(highestRoot, sharedRootAt(index));
    }
  }
  return start <= highestRoot && end > lowestRoot;
}

function isSharedRoot(slot: Slot): bool {
  if (!mayBeSharedRoot(slot, slot + SLOT_BYTES)) return false;
  // Most programs declare one run of them.
  const guess = <u32>(slot - sharedRootAt(0)) / SLOT_BYTES;
  if (guess < tables.sharedRootCount && sharedRootAt(guess) == slot) return true;
  for (let index: u32 = 0; index < tables.sharedRootCount; index++) if (sharedRootAt(index) == slot) return true;
  return false;
}

/** Null, a small integer and an address outside the collected heap are the same with a barrier and without. */
function needsBarrier(word: usize): bool {
  return !(word & SMALL_INTEGER) && ((word & TAG_MASK) != 0 || spaceOf(pageOf(word)) != 0);
}

function checkRange(address: Address, bytes: u32): void {
  const page = pageOf(address);
  if (page < tables.firstPage) {
    const end = address + bytes;
    if (address < <usize>STATIC_BASE && end > <usize>PAGE_BYTES)
      report(Misuse.OutsideStaticData, max(address, <usize>PAGE_BYTES), 0);
    if (end > <usize>reading(Gauge.StaticEnd)) report(Misuse.OutsideStaticData, end - 1, 0);
  } else if (
    page >= min(frontier.value, usablePages.value) ||
    describe(page).kind == <u8>Kind.Free ||
    !isStayingPut(page)
  ) {
    report(Misuse.StaleAddress, address, 0);
  }
}

function checkPlain(address: Address, bytes: u32, misuse: Misuse): void {
  if (!bytes) return;
  checkRange(address, bytes);
  const first = address & ~(<usize>(SLOT_BYTES - 1));
  let end = address + bytes;
  if (address < startOf(tables.firstPage)) {
    if (!mayBeSharedRoot(first, end)) return;
    for (let slot = first; slot < end; slot += SLOT_BYTES)
      if (needsBarrier(loadStored(slot)) && isSharedRoot(slot)) report(misuse, slot, 0);
    return;
  }
  const holder = holderOf(address);
  if (!holder || layoutOf(holder).isLeaf) return;
  end = min(end, holder + headerOf(holder).payloadBytes);
  for (let slot = first; slot < end; slot += SLOT_BYTES) {
    if (needsBarrier(loadStored(slot)) && layoutOf(holder).hasReferenceAt(<u32>(slot - holder)))
      report(misuse, slot, holder);
  }
}

export function checkRead(address: Address, bytes: u32): void {
  checkPlain(address, bytes, Misuse.PlainRead);
}

/** Comes both before and after the write, to see what it overwrites and what it leaves. */
export function checkWrite(address: Address, bytes: u32): void {
  checkPlain(address, bytes, Misuse.PlainWrite);
}

/** Returns the object that has the word, or null if that is outside the collected heap. */
function checkedHolderOf(word: Address): Address {
  checkRange(word, SLOT_BYTES);
  const holder = holderOf(word);
  if (!holder && spaceOf(pageOf(word))) report(Misuse.StaleAddress, word, 0);
  return holder;
}

export function checkLoad(slot: Slot): void {
  checkedHolderOf(slot);
}

function checkTarget(slot: Slot, word: usize): void {
  const holder = checkedHolderOf(slot);
  if (needsBarrier(word) && !(holder ? layoutOf(holder).hasReferenceAt(<u32>(slot - holder)) : isSharedRoot(slot)))
    report(Misuse.NotASlot, slot, holder);
}

/** For `count` slots that are each given the value. */
export function checkStore(slot: Slot, value: usize, count: u32): void {
  if (count && !(value & SMALL_INTEGER)) {
    if (value & TAG_MASK) report(Misuse.NotAReference, 0, value);
    if (pageOf(value) >= tables.firstPage) checkRange(value, 0);
  }
  for (let index: u32 = 0; index < count; index++) checkTarget(slotAt(slot, index), value);
}

export function checkCopy(targetSlot: Slot, sourceSlot: Slot, count: u32): void {
  for (let index: u32 = 0; index < count; index++) {
    checkLoad(slotAt(sourceSlot, index));
    checkTarget(slotAt(targetSlot, index), loadStored(slotAt(sourceSlot, index)));
  }
}

/** For a value on its way to raw memory or a Wasm global, which may be a reference but is no other address. */
export function checkUntraced(value: usize): void {
  if (needsBarrier(value)) report(Misuse.UntracedReference, 0, value);
}

export function stackOverflow(bytes: u32): void {
  report(Misuse.StackOverflow, bytes, 0);
}
