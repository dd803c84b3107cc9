// Makes the memory of a new heap and lays it out.

import { Gauge, Mode } from "../assembly/layout/board.js";
import { ABI_VERSION, MAX_PAGES, PAGE_BYTES, STATIC_BASE } from "../assembly/layout/heap.js";
import { Collector } from "./collector.js";
import { formatBytes } from "./failures.js";
import { requireIsolation } from "./isolation.js";
import { logHeader } from "./log.js";
import type { Manifest } from "../abi/manifest.js";
import { objectsModuleAhead } from "./objects-module.js";
import type { Hosting } from "./mutator.js";
import { withObjectRuntime } from "./objects/types.js";
import type { HeapOptions } from "./options.js";
import { platform } from "./platform.js";
import { makeFirstPlans } from "./policy-loop.js";
import { compileProgram, encodeTypeTable, manifestOf } from "./program.js";

/** Switches for Ebb's own benchmarks and tests. */
export interface Tuning {
  /** For `ebb-gc/loader`. */
  hosting?: Hosting;
  /** False runs the barriers without collecting. */
  collect?: boolean;
  holdYoungDuringOld?: boolean;
  /** Lowers the limit on the shared objects that a thread holds. One less than a power of two. */
  mostHandles?: number;
  /** Planted faults, as `Mode` bits. */
  faults?: number;
}

/** Room for one thread's frames and buffers, and for something to collect. */
const LEAST_OBJECT_PAGES = 8;
const LEAST_DEFAULT_PAGES = 1024;

let collectorModule: Promise<WebAssembly.Module> | undefined;

/** Phones and 32-bit engines refuse large maxima, so the default halves until one is granted. */
function reserveMemory(maxBytes: number | undefined): { memory: WebAssembly.Memory; pages: number } {
  const initial = STATIC_BASE / PAGE_BYTES;
  for (let pages = Math.min(Math.floor((maxBytes ?? Infinity) / PAGE_BYTES), MAX_PAGES); ; pages >>= 1) {
    try {
      return { memory: new WebAssembly.Memory({ initial, maximum: Math.max(pages, initial), shared: true }), pages };
    } catch (error) {
      if (maxBytes === undefined && pages >= LEAST_DEFAULT_PAGES) continue;
      throw new RangeError(`The engine refuses a memory of ${formatBytes(pages * PAGE_BYTES)}. Try a smaller maxBytes.`, { cause: error });
    }
  }
}

function collectorThreadsOf({ collectorThreads }: HeapOptions): number {
  if (collectorThreads) requireIsolation("A collector thread");
  return collectorThreads ?? (platform.canShareMemory ? Math.min(Math.max(Math.floor(platform.cores() / 4), 1), 4) : 0);
}

function modesOf({ verify, stress }: HeapOptions, { holdYoungDuringOld, faults = 0 }: Tuning): number {
  return (verify ? Mode.Verify : 0) | (stress ? Mode.Stress : 0) | (holdYoungDuringOld ? Mode.HoldYoungDuringOld : 0) | faults;
}

function layOut(collector: Collector, manifest: Manifest, pages: number): void {
  const { exports, shared } = collector;
  collector.write(Gauge.MaxPages, pages);
  collector.write(Gauge.StaticEnd, manifest.staticEnd);
  collector.write(Gauge.TypeCount, manifest.types.length);
  collector.write(Gauge.TypeTableBytes, encodeTypeTable(manifest.types, 0).length * 4);
  collector.write(Gauge.SharedRootCount, manifest.sharedRoots.length);
  collector.write(Gauge.ThreadRootCount, manifest.threadRoots);
  collector.write(Gauge.ThreadDataBytes, manifest.threadDataBytes);

  const leastPages = exports.layOut() + LEAST_OBJECT_PAGES;
  if (pages < leastPages) {
    // The tables grow with the cap, by less than an eighth of it.
    const least = formatBytes(Math.ceil((leastPages * 9) / 8) * PAGE_BYTES);
    throw new RangeError(`A heap of ${formatBytes(shared.maxBytes)} is too small. This program needs at least ${least}.`);
  }
  if (!exports.open()) throw new RangeError("The engine has no memory for the heap's tables. Try a smaller maxBytes.");

  const words = new Uint32Array(shared.memory.buffer);
  words.set(encodeTypeTable(manifest.types, exports.typeTable()), exports.typeTable() / 4);
  words.set(manifest.sharedRoots, exports.sharedRootTable() / 4);
}

/** Returns the creating thread's collector. No thread is attached yet. */
export async function createCollector(options: HeapOptions, tuning: Tuning): Promise<Collector> {
  const program = options.program === undefined ? undefined : await compileProgram(options.program);
  const manifest = withObjectRuntime(manifestOf(program));
  const collectorThreads = collectorThreadsOf(options);
  const { memory, pages } = reserveMemory(options.maxBytes);
  const collector = await Collector.instantiate({
    memory,
    collector: await (collectorModule ??= platform.compile(new URL("./collector.wasm", import.meta.url))),
    objects: await objectsModuleAhead(),
    program,
    maxBytes: options.maxBytes ?? pages * PAGE_BYTES,
    policy: options.stress ? "stress" : tuning.collect === false ? "idle" : "adaptive",
    mostHandles: tuning.mostHandles,
    originMs: platform.clockOriginMs + platform.nowMs(),
    abi: ABI_VERSION,
  });
  collector.write(Gauge.MostCollectorThreads, collectorThreads);
  collector.write(Gauge.Modes, modesOf(options, tuning));
  layOut(collector, manifest, pages);
  makeFirstPlans(collector);

  // Last, so that a heap that is refused leaves an earlier log alone.
  if (options.log !== undefined) {
    collector.shared.logPath = platform.createLog(options.log);
    platform.appendToLog(collector.shared.logPath, logHeader(collector.shared.maxBytes, collectorThreads));
  }
  return collector;
}
