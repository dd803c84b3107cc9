// Frees a heap that its creator has dropped without `close`. The engine does that by itself, unless the heap has
// started threads, which hold its memory. So they refer to the creator's side only weakly, and end once that has gone.

import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import type { Collector } from "../core/collector.js";
import { platform } from "../platform/platform.js";

/** The engine does not count shared memory, so it is asked to collect after this much has been left behind. */
const LEAST_RISE_BYTES = 256 << 20;
const EMPTY_HEAP_BYTES = 1 << 20;

export class HeapLife {
  /** Those whose heaps have not been found dropped, oldest first. */
  private static readonly all = new Set<HeapLife>();
  private static readonly dropped = new FinalizationRegistry<HeapLife>((life) => life.end());
  private static newest?: HeapLife;
  private static bytesUntilSearch = LEAST_RISE_BYTES;

  private readonly collector: WeakRef<Collector>;
  private readonly endings: (() => void)[] = [];
  private isShared = false;
  private kept?: Collector;

  /** For a heap that this thread has just made. */
  constructor(collector: Collector) {
    this.collector = new WeakRef(collector);
    HeapLife.all.add(this);
    HeapLife.dropped.register(collector, this);
    HeapLife.newest = this;
  }

  /** Precedes the making of a heap, so that a loop which makes and drops them need not yield. */
  static makeRoom(): void {
    this.bytesUntilSearch -= this.newest?.bytes ?? 0;
    if (this.bytesUntilSearch > 0 || !platform.collectEngineHeap) return;
    platform.releaseKeptObjects?.();
    platform.collectEngineHeap();
    let liveBytes = 0;
    for (const life of this.all) {
      if (life.collector.deref()) liveBytes += life.bytes;
      else life.end();
    }
    this.bytesUntilSearch = Math.max(liveBytes, LEAST_RISE_BYTES);
  }

  /** `ending` stops a thread. It must not refer to the collector, or to anything that does. */
  whenDropped(ending: () => void): void {
    this.endings.push(ending);
    if (this.isShared) this.share();
  }

  /** Nothing tells when a token has gone, so the threads of a heap that has given one out last until it is closed. */
  share(): void {
    this.isShared = true;
    if (this.endings.length > 0) this.kept ??= this.collector.deref();
  }

  close(): void {
    this.endings.length = 0;
    this.kept = undefined;
  }

  private get bytes(): number {
    const exports = this.collector.deref()?.exports;
    return exports ? EMPTY_HEAP_BYTES + (exports.frontierPage() - exports.firstPage()) * PAGE_BYTES : 0;
  }

  private end(): void {
    HeapLife.all.delete(this);
    for (const ending of this.endings.splice(0)) ending();
  }
}
