// Decides how long the objects that a thread has made from frozen values stay.
//
// A chunk's objects stay while its handle is held strongly, and a lazy property keeps its value while its owner
// stays. When the engine's heap is getting full both let go, so the engine frees what the application does not hold.
// What it has not freed by the next read is found again through its handle.

import { platform } from "../../platform/platform.js";
import type { ObjectRuntime } from "../refs/object-runtime.js";
import type { Chunk } from "./chunk.js";

/** The objects for so many words take about 1 MiB. */
const CHECK_PERIOD_WORDS = 1 << 16;
/** Where the engine does not say how full its heap is. */
const CHECKS_BETWEEN_DROPS = 256;
const PERIOD_BYTES = 1 << 20;
/** The engine's limit counts its young generation too, which does not hold a cache. */
const YOUNG_BYTES = 48 << 20;
/** The application's own data may keep the engine's heap full, so a drop waits for this share of it to be made. */
const LEAST_SHARE = 1 / 16;
const LEAST_OWNERS = 1024;

export class Cache {
  /** Since the last check. */
  madeWords = 0;
  private periods = 0;
  /** The chunks whose lazy properties hold values. They must be free to die. */
  private owners: WeakRef<Chunk>[] = [];
  private pruneAt = LEAST_OWNERS;

  constructor(private readonly runtime: ObjectRuntime) {}

  keep(chunk: Chunk, index: number, value: object): object {
    if (!chunk.reached) {
      if (this.owners.push(new WeakRef(chunk)) > this.pruneAt) this.prune();
      chunk.reached = new Array<object | undefined>(chunk.lazyCount);
    }
    return (chunk.reached[index] = value);
  }

  check(): void {
    if (this.madeWords < CHECK_PERIOD_WORDS) return;
    this.periods += this.madeWords / CHECK_PERIOD_WORDS;
    this.runtime.handles.idleness.noteFrozen(4 * this.madeWords);
    this.madeWords = 0;
    if (!this.isUnderPressure()) return;
    this.drop();
    this.runtime.handles.loosen();
  }

  drop(): void {
    for (const owner of this.owners) {
      const chunk = owner.deref();
      if (chunk) chunk.reached = undefined;
    }
    this.owners = [];
    this.periods = 0;
  }

  private isUnderPressure(): boolean {
    if (!platform.engineBytes) return this.periods >= CHECKS_BETWEEN_DROPS;
    const { used, limit } = platform.engineBytes();
    const room = Math.max(limit - YOUNG_BYTES, limit / 4);
    return used > room / 2 && this.periods * PERIOD_BYTES > room * LEAST_SHARE;
  }

  private prune(): void {
    this.owners = this.owners.filter((owner) => owner.deref());
    this.pruneAt = 2 * this.owners.length + LEAST_OWNERS;
  }
}
