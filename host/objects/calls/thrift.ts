// Keeps a full heap usable. The collector holds some pages in reserve, for the handles that reading takes and for
// moving data into smaller containers. And for a while after an allocation has failed, the object runtime does without
// those that it merely prefers, since each failure costs a full collection. It asks through
// assembly/objects/base/thrift.ts.

import { Gauge } from "../../../assembly/layout/gauges.js";
import type { Collector } from "../../core/collector.js";
import { performance } from "../../platform/globals.js";

const RESERVE_SHARE = 1 / 16;
const MOST_RESERVED_PAGES = 1024;
const TIGHT_MS = 1000;
/** After a container has failed to shrink, another tries only if it needs so many times less. */
const BACK_OFF = 8;

export class Thrift {
  private readonly reservedPages: number;
  /** How much of the reserve the operation under way may use for anything. */
  private grantedPages = 0;
  /** By `performance.now`, or 0 if the heap is not tight. */
  private tightUntilMs = 0;
  private mostShrinkBytes = Infinity;
  private shrinkingBytes = 0;

  readonly imports = {
    mayCopy: (): boolean => !this.isTight,
    mayShrink: (bytes: number): boolean => {
      if (this.isTight && bytes >>> 0 > this.mostShrinkBytes) return false;
      this.shrinkingBytes = bytes >>> 0;
      this.imports.openReserve();
      return true;
    },
    openReserve: (): void => this.collector.exports.useReserve(this.reservedPages),
    closeReserve: (): void => this.closeReserve(),
  };

  constructor(private readonly collector: Collector) {
    const share = Math.floor(collector.read(Gauge.CapacityPages) * RESERVE_SHARE);
    this.reservedPages = Math.min(share, MOST_RESERVED_PAGES);
    collector.exports.keepReserve(this.reservedPages);
  }

  get isTight(): boolean {
    if (this.tightUntilMs && performance.now() > this.tightUntilMs) this.relax();
    return this.tightUntilMs !== 0;
  }

  relax(): void {
    this.tightUntilMs = 0;
    this.mostShrinkBytes = Infinity;
  }

  /** Returns whether the allocation that failed was for shrinking, which another try will leave out. */
  noteFailure(): boolean {
    const { shrinkingBytes } = this;
    this.closeReserve();
    this.tightUntilMs = performance.now() + TIGHT_MS;
    if (shrinkingBytes) this.mostShrinkBytes = shrinkingBytes / BACK_OFF;
    return shrinkingBytes !== 0;
  }

  /** Runs an operation that may allocate from this share of the reserve. */
  withReserve<Result>(share: number, operation: () => Result): Result {
    const before = this.grantedPages;
    try {
      this.grantedPages = Math.max(Math.ceil(this.reservedPages * share), before);
      this.closeReserve();
      return operation();
    } finally {
      this.grantedPages = before;
      this.closeReserve();
    }
  }

  /** For an operation that has been interrupted. */
  endGrant(): void {
    this.grantedPages = 0;
    this.closeReserve();
  }

  private closeReserve(): void {
    this.shrinkingBytes = 0;
    this.collector.exports.useReserve(this.grantedPages);
  }
}
