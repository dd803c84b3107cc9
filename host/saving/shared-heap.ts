// Shared objects as they lie in a heap that is held still. assembly/objects/values has their layouts. A writer may have
// been stopped half-way, so this follows the same rules as any reader.

import { SLOT_BYTES } from "../../assembly/layout/heap.js";
import {
  DETOUR,
  IDENTITY,
  Kind,
  LINK_BYTES,
  LINK_SERIAL,
  STORE_HIDDEN,
  STORE_LINKS,
} from "../../assembly/objects/protocol.js";
import { AddressSet } from "../snapshot/address-set.js";
import type { StillHeap } from "../snapshot/still-heap.js";
import { spanOf, startOf } from "../snapshot/values.js";

// The engine folds a module's own constants, but loads imported ones each time.
const { Date: FIRST_LEAF, Atom: LAST_LEAF } = Kind;

/** The engine optimises a function sooner and better if no call of it goes on for long. */
const SLOTS_AT_A_TIME = 1024;

/** A stack of addresses and other words. The engine's own arrays would box those above 1 GiB. */
export class Words {
  items = new Uint32Array(1024);
  length = 0;

  reserve(count: number): void {
    if (this.length + count <= this.items.length) return;
    const items = new Uint32Array(2 * this.items.length + count);
    items.set(this.items);
    this.items = items;
  }

  push(word: number): void {
    this.reserve(1);
    this.items[this.length++] = word;
  }
}

/** Finds the objects that are reached more than once, which alone need numbers in the file. */
export class Census {
  readonly repeated: AddressSet;
  hasProgramObjects = false;
  private readonly seen: AddressSet;
  /** The first and last slot of each run that is yet to be followed. */
  private readonly runs = new Words();

  constructor(
    private readonly heap: StillHeap,
    private readonly firstType: number,
    endAddress: number,
    rootSlot: number,
  ) {
    this.seen = new AddressSet(endAddress);
    this.repeated = new AddressSet(endAddress);
    this.follow(rootSlot, rootSlot);
    while (this.runs.length) this.step();
    this.repeated.complete();
  }

  private follow(first: number, last: number): void {
    if (first > last) return;
    const { runs } = this;
    runs.reserve(2);
    runs.items[runs.length++] = first;
    runs.items[runs.length++] = last;
  }

  /** Takes the top run, and whatever it leads to, for a while. */
  private step(): void {
    const { heap, runs, seen, repeated } = this;
    let last = runs.items[--runs.length];
    let slot = runs.items[--runs.length];
    for (let left = SLOTS_AT_A_TIME; left > 0; left--, slot += SLOT_BYTES) {
      if (slot > last) {
        if (!runs.length) return;
        last = runs.items[--runs.length];
        slot = runs.items[--runs.length];
      }
      const object = heap.load(slot);
      if (!object) continue;
      if (!seen.add(object)) {
        repeated.add(object);
        continue;
      }
      const count = this.slotsToFollow(object);
      if (!count) continue;
      this.follow(slot + SLOT_BYTES, last);
      slot = object - SLOT_BYTES;
      last = slot + count * SLOT_BYTES;
    }
    this.follow(slot, last);
  }

  private slotsToFollow(object: number): number {
    const kind: Kind = this.heap.typeIdOf(object) - this.firstType;
    if (kind >= FIRST_LEAF && kind <= LAST_LEAF) return 0;
    if (kind === Kind.Record || kind === Kind.Slots) return this.heap.slotCountOf(object);
    // A list's lock, between its body and its named properties, is no reference.
    if (kind === Kind.List) return IDENTITY / SLOT_BYTES + 1;
    if (kind >= 0) return kind >= Kind.Struct ? 1 + kind - Kind.Struct : 1;
    this.hasProgramObjects = true;
    return 0;
  }
}

export function isLive(heap: StillHeap, store: number, entry: number): boolean {
  const isDeleted = heap.wordAt(store + STORE_LINKS + entry * LINK_BYTES + LINK_SERIAL + 4) >>> 31 !== 0;
  return !isDeleted && heap.wordAt(store + STORE_HIDDEN) !== entry + 1;
}

/** The slots of a list's backing that hold its elements, as the start and the end of each run in turn. */
export function runsOf(heap: StillHeap, list: number, backing: number): number[] {
  const start = startOf(heap, backing);
  const end = start + spanOf(heap, backing);
  const [first, rest] = [heap.wordAt(list + DETOUR), heap.wordAt(list + DETOUR + 4)];
  const last = rest & 0x7fffffff;
  if (last !== rest) return [start, first, end, end + last - first, last, end];
  return last && first >= start && first < end ? [start, first, last, end] : [start, end];
}
