// The public face of a heap on one thread.

import { Gauge } from "../assembly/layout/board.js";
import { ABI_VERSION } from "../assembly/layout/heap.js";
import { Collector } from "./collector.js";
import { createCollector, type Tuning } from "./create.js";
import { Mutator, type ProgramExports } from "./mutator.js";
import { ATTACH_RULES, CREATE_RULES, checkOptions, type AttachOptions, type HeapOptions } from "./options.js";
import { platform, type CollectorThread, type WatchedWorker } from "./platform.js";
import type { Shared } from "./shared.js";
import { readStats, type HeapStats } from "./stats.js";

declare const opaque: unique symbol;

/** Lets another thread attach to a heap. It can be sent by `postMessage` or as `workerData`. */
export interface HeapToken {
  readonly [opaque]: true;
}

/** How long `collect` works before it lets the event loop run. */
const COLLECT_SLICE_MS = 8;

const CLOSED = "The heap is closed.";

/** Ebb's own tools get at these through host/internal.ts. */
export let createHeap: (options?: HeapOptions, tuning?: Tuning) => Promise<Heap>;
export let mutatorOf: (heap: Heap) => Mutator;

export class Heap {
  readonly #mutator: Mutator;
  /** Set on the creating thread only. */
  readonly #collectorThreads?: CollectorThread[];

  private constructor(mutator: Mutator, collectorThreads?: CollectorThread[]) {
    this.#mutator = mutator;
    this.#collectorThreads = collectorThreads;
  }

  static {
    mutatorOf = (heap): Mutator => heap.#mutator;
    createHeap = async (options = {}, tuning = {}): Promise<Heap> => {
      checkOptions(options, CREATE_RULES);
      const collector = await createCollector(options, tuning);
      // Nothing waits for them: until one is running, mutators collect in steps.
      const threads = Array.from({ length: collector.read(Gauge.CollectorThreads) }, () => platform.startCollectorThread(collector.shared));
      try {
        return new Heap(await Mutator.attach(collector, options.imports ?? {}, true), threads);
      } catch (error) {
        collector.halt(CLOSED);
        throw error;
      }
    };
  }

  /** Makes a heap, attaches this thread to it, and runs the program's top-level code. */
  static create(options?: HeapOptions): Promise<Heap> {
    return createHeap(options);
  }

  /** Attaches this thread to a heap that another made, and runs the program's top-level code. */
  static async attach(token: HeapToken, options: AttachOptions = {}): Promise<Heap> {
    const shared = token as unknown as Shared | undefined;
    if (!(shared?.memory instanceof WebAssembly.Memory)) throw new TypeError("Heap.attach needs the `token` of a heap.");
    if (shared.abi !== ABI_VERSION) throw new Error("The token comes from another version of Ebb.");
    checkOptions(options, ATTACH_RULES);
    return new Heap(await Mutator.attach(await Collector.instantiate(shared), options.imports ?? {}, false));
  }

  /** The program's exports, on this thread. */
  get exports(): ProgramExports {
    return this.#mutator.exports;
  }

  get token(): HeapToken {
    return { ...this.#mutator.collector.shared } as unknown as HeapToken;
  }

  /** The whole heap's figures, as plain JSON data. */
  stats(): HeapStats {
    return readStats(this.#mutator.collector);
  }

  /** Collects and compacts both generations. Other threads go on meanwhile. */
  async collect(): Promise<void> {
    const { collector } = this.#mutator;
    const help = this.#mutator.guard(collector.exports.helpCollect);
    const wanted = this.#mutator.guard(collector.exports.requestFullCollection)();
    for (;;) {
      const sliceEnd = performance.now() + COLLECT_SLICE_MS;
      while (help() && collector.exports.fullCollections() < wanted && performance.now() < sliceEnd);
      if (collector.exports.isHalted()) throw collector.haltError();
      if (collector.exports.fullCollections() >= wanted) return;
      await new Promise((resume) => setTimeout(resume));
    }
  }

  /** If the worker ends without closing, releases its roots and buffers. */
  watch(worker: WatchedWorker): void {
    const mutator = this.#mutator;
    platform.onDeath(worker, (hostId) => {
      if (mutator.isOpen) mutator.guard(mutator.collector.exports.releaseDead)(hostId);
    });
  }

  /** Detaches this thread. On the creating thread it ends the heap, for every thread. */
  async close(): Promise<void> {
    // An import may be the caller, and the program's frames below it must unwind first.
    await Promise.resolve();
    if (this.#collectorThreads) this.#mutator.collector.halt(CLOSED);
    this.#mutator.detach();
    await Promise.all(this.#collectorThreads?.map((thread) => thread.stopped()) ?? []);
  }
}
