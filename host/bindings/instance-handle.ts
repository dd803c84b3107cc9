// JavaScript's hold on a class instance. A handle owns one traced slot, so its object stays alive
// and is still free to move. The slots are in blocks that hang from a root of the thread, and so
// they all go when the thread closes or dies.

import { SMALL_LIMIT } from "../../assembly/layout/heap.js";
import type { Mutator } from "../mutator.js";
import { SLOT_BYTES } from "./heap-access.js";

/** Too large to move, so a slot's address lasts. The first slot refers to the block before. */
const BLOCK_BYTES = SMALL_LIMIT;

interface Hold {
  table: HandleTable;
  slot: number;
  typeId: number;
}

let holdOf: (value: unknown) => Hold | undefined;

export class InstanceHandle {
  readonly #hold: Hold;

  constructor(hold: Hold) {
    this.#hold = hold;
  }

  static {
    holdOf = (value): Hold | undefined => (typeof value === "object" && value !== null && #hold in value ? value.#hold : undefined);
  }
}

/** One thread's handles. Its methods follow the rules in heap-access.ts. */
export class HandleTable {
  private readonly freeSlots: number[] = [];
  private readonly dropped = new FinalizationRegistry<number>((slot) => this.release(slot));
  private readonly setRoot: (block: number) => void;
  private newestBlock = 0;

  /** `blockTypeId` is a type whose every word is a reference. */
  constructor(
    private readonly mutator: Mutator,
    private readonly blockTypeId: number,
  ) {
    this.setRoot = mutator.access.reserveRoot();
  }

  /** A new handle for a framed object. */
  wrap(object: number): InstanceHandle {
    const { access } = this.mutator;
    if (this.freeSlots.length === 0) this.addBlock();
    const slot = this.freeSlots.pop()!;
    access.store(slot, object);
    const handle = new InstanceHandle({ table: this, slot, typeId: access.typeIdOf(object) });
    this.dropped.register(handle, slot);
    return handle;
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

  private addBlock(): void {
    const { access } = this.mutator;
    const { frameTop } = access;
    const block = access.allocate(BLOCK_BYTES, this.blockTypeId);
    access.store(block, this.newestBlock);
    this.setRoot(block);
    this.newestBlock = block;
    access.dropFrames(frameTop);
    for (let slot = block + BLOCK_BYTES - SLOT_BYTES; slot > block; slot -= SLOT_BYTES) this.freeSlots.push(slot);
  }

  private release(slot: number): void {
    const { mutator } = this;
    if (!mutator.isOpen) return;
    try {
      mutator.guard(() => mutator.access.store(slot, 0))();
      this.freeSlots.push(slot);
    } catch (error) {
      // Another thread may have closed the heap just now, and no caller is here to be told.
      if (mutator.isOpen) throw error;
    }
  }
}
