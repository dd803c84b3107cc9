// JavaScript's hold on a class instance. A handle owns one traced slot, so its object stays alive
// and is still free to move. The slots are in blocks that hang from a root of the thread, and so
// they all go when the thread closes or dies.

import { SLOT_BYTES, SMALL_INTEGER, SMALL_LIMIT } from "../../assembly/layout/heap.js";
import type { BoundMutator } from "./bound-mutator.js";
import { DroppedHandles } from "./dropped-handles.js";

/** Held in place, so a slot's address lasts, and so not small. The first slot refers to the block before. */
const BLOCK_BYTES = SMALL_LIMIT;

const UNNUMBERED = "[Handle]";

/** By type id: 1 for the classes that are assignable to some type. */
export type Accepted = Uint8Array;

interface Hold {
  table: HandleTable;
  slot: number;
  typeId: number;
}

let holdOf: (value: unknown) => Hold | undefined;
let acceptedSlotOf: (value: unknown, table: HandleTable, accepted: Accepted) => number;

/**
 * As in asc's bindings, it is a `Number` whose value is the object's address. Most handles are never asked for
 * that, so it is found on demand, and only then is the object kept from moving.
 */
export class InstanceHandle extends Number {
  readonly #table: HandleTable;
  readonly #slot: number;
  readonly #typeId: number;
  #address = 0;

  constructor(table: HandleTable, slot: number, typeId: number) {
    super(NaN);
    this.#table = table;
    this.#slot = slot;
    this.#typeId = typeId;
  }

  static {
    const isHandle = (value: unknown): value is InstanceHandle =>
      typeof value === "object" && value !== null && #slot in value;
    holdOf = (value): Hold | undefined =>
      isHandle(value) ? { table: value.#table, slot: value.#slot, typeId: value.#typeId } : undefined;
    acceptedSlotOf = (value, table, accepted): number =>
      isHandle(value) && value.#table === table && accepted[value.#typeId] === 1 ? value.#slot : 0;
  }

  override valueOf(): number {
    return (this.#address ||= this.#table.numberOf(this, this.#slot));
  }

  override toString(radix?: number): string {
    return this.#address || this.#table.isOpen ? this.valueOf().toString(radix) : UNNUMBERED;
  }

  /** Node would print the NaN. Looking at a handle must not hold its object in place. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return UNNUMBERED;
  }
}

/** For the argument of an export, which loads the reference itself. It gives 0 for anything but a handle that fits. */
export function slotArgument(value: unknown, table: HandleTable, accepted: Accepted): number {
  const slot = acceptedSlotOf(value, table, accepted);
  return slot && slot | SMALL_INTEGER;
}

/** One thread's handles. Its methods follow the rules in heap-access.ts. */
export class HandleTable {
  private readonly freeSlots: number[] = [];
  readonly dropped: DroppedHandles;
  private readonly setRoot: (block: number) => void;
  private readonly addressIn: (slot: number) => number;
  private newestBlock = 0;

  /** `blockTypeId` is a type whose every word is a reference. */
  constructor(
    private readonly mutator: BoundMutator,
    private readonly blockTypeId: number,
  ) {
    const { access } = mutator;
    this.setRoot = access.reserveRoot();
    this.dropped = new DroppedHandles(mutator, (slot) => this.release(slot));
    mutator.collector.releaseDropped = (): boolean => this.dropped.reclaim();
    this.addressIn = mutator.guard((slot) => access.loadHeldInPlace(slot));
  }

  get isOpen(): boolean {
    return this.mutator.isOpen;
  }

  /** If so, `wrap` allocates nothing. */
  get hasFreeSlot(): boolean {
    return this.freeSlots.length > 0;
  }

  /** A new handle for a framed object. */
  wrap(object: number): InstanceHandle {
    const { access } = this.mutator;
    if (this.freeSlots.length === 0) this.addBlock();
    const slot = this.freeSlots.pop()!;
    access.store(slot, object);
    const handle = new InstanceHandle(this, slot, access.typeIdOf(object));
    this.dropped.add(handle, slot);
    return handle;
  }

  /** The lasting address of a handle's object. Unlike the other methods, it is guarded. */
  numberOf(handle: InstanceHandle, slot: number): number {
    this.dropped.keepForJob(handle);
    return this.addressIn(slot);
  }

  /** Frames the handle's object, and returns its address. */
  unwrap(handle: InstanceHandle): number {
    return this.mutator.access.load(this.ownHold(handle).slot);
  }

  /** The object's own class, which may be a subclass of the declared one. */
  typeIdOf(handle: InstanceHandle): number {
    return this.ownHold(handle).typeId;
  }

  private ownHold(handle: InstanceHandle): Hold {
    const hold = holdOf(handle);
    if (hold?.table !== this) throw new TypeError("The handle belongs to another heap.");
    return hold;
  }

  addBlock(): void {
    const { access } = this.mutator;
    const { frameTop } = access;
    const block = access.holdInPlace(access.allocate(BLOCK_BYTES, this.blockTypeId));
    access.store(block, this.newestBlock);
    this.setRoot(block);
    this.newestBlock = block;
    access.dropFrames(frameTop);
    for (let slot = block + BLOCK_BYTES - SLOT_BYTES; slot > block; slot -= SLOT_BYTES) this.freeSlots.push(slot);
  }

  private release(slot: number): void {
    this.mutator.access.store(slot, 0);
    this.freeSlots.push(slot);
  }
}
