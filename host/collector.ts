// One thread's instance of the collector module, with the imports that it needs.

import { Failure, Gauge, MESSAGE_BYTES, type Decision } from "../assembly/layout/board.js";
import { PLAIN_STATUS_FLAGS, PLAIN_TO_RUNNING, PLAIN_TO_SAFE } from "../assembly/layout/heap.js";
import { describeFailure, isVerifierFailure } from "./failures.js";
import { mapPages } from "./page-mapping.js";
import { platform } from "./platform.js";
import { decide } from "./policy-loop.js";
import type { Shared } from "./shared.js";
import { ownError } from "./trap-place.js";

/** assembly/collector/index.ts describes these. Addresses past 2 GiB arrive negative, and booleans as 0 or 1. */
export interface CollectorExports {
  policyState: WebAssembly.Global;
  haltMessage: WebAssembly.Global;
  readGauge(id: number): number;
  writeGauge(id: number, value: number): void;
  layOut(): number;
  open(): number;
  typeTable(): number;
  sharedRootTable(): number;
  attach(hostId: number, systemId: number, isCollector: boolean, mayBlock: boolean, seed: number): number;
  threadRoots(): number;
  threadData(): number;
  detach(): void;
  releaseDead(hostId: number): void;
  noteDeath(hostId: number): void;
  lookForDeaths(): void;
  hasThread(hostId: number): number;
  recover(): number;
  collectorTurn(): void;
  helpCollect(): number;
  requestFullCollection(): number;
  fullCollections(): number;
  haltHeap(): void;
  isHalted(): number;
  currentPhase(): number;
  forwardedTags(page: number): number;
  isPagePinned(page: number): number;
}

export class Collector {
  exports!: CollectorExports;
  /** Starts the heap's collector threads, unless they have been. Set on the creating thread only. */
  startThreads?: () => void;
  private readonly clockOffset: number;

  private constructor(readonly shared: Shared) {
    this.clockOffset = platform.clockOriginMs - shared.originMs;
  }

  static async instantiate(shared: Shared): Promise<Collector> {
    const collector = new Collector(shared);
    const instance = await WebAssembly.instantiate(shared.collector, {
      env: { memory: shared.memory },
      host: {
        now: (): number => collector.nowMs(),
        mapPages: (needed: number, firstPage: number, endPage: number): number => mapPages(shared.memory, needed, { firstPage, endPage }),
        decide: (point: Decision): void => decide(collector, point),
        hasEnded: (systemId: number): boolean => platform.hasEnded?.(systemId) ?? false,
        fail: (failure: Failure, first: number, second: number): never => collector.fail(failure, first >>> 0, second >>> 0),
      },
    });
    collector.exports = instance.exports as unknown as CollectorExports;
    return collector;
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

  /** For the creating thread: true as it makes the heap, and false before any other thread can learn of that. */
  setAlone(isAlone: boolean): void {
    const flags = (isAlone ? PLAIN_TO_RUNNING : 0) | (isAlone || platform.ordersPlainStores ? PLAIN_TO_SAFE : 0);
    Atomics.store(new Uint32Array(this.shared.memory.buffer, PLAIN_STATUS_FLAGS, 1), 0, flags);
  }

  /** Registers this thread. Returns the address of its record. */
  attach({ isCollector }: { isCollector: boolean }): number {
    return this.exports.attach(platform.hostId, platform.systemId ?? 0, isCollector, platform.mayBlock, Math.random() * 2 ** 31);
  }

  /** Ends the heap for every thread. The first message stands. */
  halt(message: string): void {
    if (this.exports.isHalted()) return;
    this.messageBytes().set(new TextEncoder().encode(message).subarray(0, MESSAGE_BYTES));
    this.exports.haltHeap();
  }

  /** For an error after which the heap's invariants cannot be trusted. */
  breakHeap(error: unknown): void {
    this.halt(`The heap is broken: ${error instanceof Error ? error.message : String(error)}`);
  }

  haltError(): Error {
    // A copy, since TextDecoder rejects shared memory.
    return new Error(new TextDecoder().decode(this.messageBytes().slice()).replace(/\0.*/s, ""));
  }

  private messageBytes(): Uint8Array {
    return new Uint8Array(this.shared.memory.buffer, this.exports.haltMessage.value as number, MESSAGE_BYTES);
  }

  private fail(failure: Failure, first: number, second: number): never {
    if (failure === Failure.Halted) throw this.haltError();
    const error = ownError(() => describeFailure(this, failure, first, second));
    if (isVerifierFailure(failure)) this.breakHeap(error);
    throw error;
  }
}
