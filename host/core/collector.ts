// One thread's instance of the collector module. host/control/instantiate.ts makes it, and gives it its imports.

import { MESSAGE_BYTES, type Gauge } from "../../assembly/layout/gauges.js";
import { platform } from "../platform/platform.js";
import type { Shared } from "../platform/shared.js";
import { decodeUtf8, encodeUtf8 } from "../../abi/utf8.js";

/** assembly/collector/index.ts describes these. Addresses past 2 GiB arrive negative, and booleans as 0 or 1. */
export interface CollectorExports {
  policyState: WebAssembly.Global;
  haltMessage: WebAssembly.Global;
  readGauge(id: number): number;
  writeGauge(id: number, value: number): void;
  layOut(coveredPages: number): number;
  open(): number;
  typeTable(): number;
  sharedRootTable(): number;
  attach(hostId: number, systemId: number, isCollector: boolean, mayBlock: boolean, seed: number): number;
  threadRoots(): number;
  keepReserve(pages: number): void;
  useReserve(pages: number): void;
  threadData(): number;
  detach(): void;
  releaseDead(hostId: number): void;
  noteDeath(hostId: number): void;
  lookForDeaths(): void;
  hasThread(hostId: number): number;
  hostIdAt(seat: number): number;
  isCollectorAt(seat: number): number;
  isRunningAt(seat: number): number;
  recover(): number;
  resume(frameTop: number): void;
  collectorTurn(): void;
  helpCollect(): number;
  hasIdleWork(): number;
  idleStep(): number;
  requestFullCollection(): number;
  fullCollections(): number;
  haltHeap(): void;
  isHalted(): number;
  currentPhase(): number;
  firstPage(): number;
  frontierPage(): number;
  forwardedTags(page: number): number;
  countHeldPages(holder: number): number;
  isPagePinned(page: number): number;
}

export class Collector {
  exports!: CollectorExports;
  /** Starts the heap's collector threads, unless they have been. Set on the creating thread only. */
  startThreads?: () => void;
  /** Lets go of the program's objects that JavaScript has dropped on this thread. Returns whether there were any. */
  releaseDropped?: () => boolean;
  isCollectorThread = false;
  private readonly clockOffset: number;

  constructor(readonly shared: Shared) {
    this.clockOffset = platform.hasOnlyDate ? -shared.originDateMs : platform.clockOriginMs - shared.originMs;
  }

  /** Since the heap was made, by a clock that all its threads share. */
  nowMs(): number {
    return platform.nowMs() + this.clockOffset;
  }

  read(gauge: Gauge, index = 0): number {
    return this.exports.readGauge(gauge + index);
  }

  readAll(gauge: Gauge, length: number): number[] {
    const values: number[] = [];
    for (let index = 0; index < length; index++) values.push(this.read(gauge, index));
    return values;
  }

  write(gauge: Gauge, value: number): void {
    this.exports.writeGauge(gauge, value);
  }

  /** Ends the heap for every thread. The first message stands. */
  halt(message: string): void {
    if (this.exports.isHalted()) return;
    this.messageBytes().set(encodeUtf8(message).subarray(0, MESSAGE_BYTES));
    this.exports.haltHeap();
  }

  /** For an error after which the heap's invariants cannot be trusted. */
  breakHeap(error: unknown): void {
    this.halt(`The heap is broken: ${error instanceof Error ? error.message : String(error)}`);
  }

  haltError(): Error {
    // A copy, since TextDecoder rejects shared memory.
    return new Error(decodeUtf8(this.messageBytes().slice()).replace(/\0.*/s, ""));
  }

  private messageBytes(): Uint8Array {
    return new Uint8Array(this.shared.memory.buffer, this.exports.haltMessage.value as number, MESSAGE_BYTES);
  }
}
