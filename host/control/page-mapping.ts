// The heap's memory: the host reserves it, lays out its tables, and grows it by the rules of gc/growth.ts and
// gc/sections.ts.
//
// The protect/remap table (TAG_TABLE, a byte for each page) and the space table lie at fixed addresses below
// STATIC_BASE, so that a barrier needs no base pointer. `reserveMemory` maps them, and their zeros mean "not in use".
//
// Two kinds of write stay in Wasm:
// - The bytes of those tables. Protecting or retagging a page is one step of a protocol that races with the barriers
//   of other threads, and a call to JavaScript would add a place for the thread to die or overflow its stack mid-step.
// - Publishing new pages (assembly/collector/memory/growth.ts). Each running thread must acknowledge them before they
//   are used, and it does so at its next poll, in Wasm.

import type { Manifest } from "../../abi/manifest.js";
import { Gauge } from "../../assembly/layout/gauges.js";
import { MAX_PAGES, PAGE_BYTES, STATIC_BASE } from "../../assembly/layout/heap.js";
import { GROW_AHEAD_PAGES, sizesToTry, type ObjectPages } from "../../gc/growth.js";
import { TABLE_SHARE, firstCoverage, sectionsToTry } from "../../gc/sections.js";
import type { Collector } from "../core/collector.js";
import { formatBytes } from "../telemetry/failures.js";
import { encodeTypeTable } from "../core/program.js";

/** Room for one thread's frames and buffers, and for something to collect. */
const LEAST_OBJECT_PAGES = 8;
const LEAST_DEFAULT_PAGES = 1024;

function isGranted(pages: number): boolean {
  try {
    return Boolean(new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }));
  } catch {
    return false;
  }
}

/** A 64-bit engine surrounds each memory with guard pages, so that it need not check bounds. */
const NO_ADDRESS_SPACE =
  "The engine refuses a memory of any size, so a smaller maxBytes cannot help: each takes about 10 GiB of address " +
  "space. Close other heaps, raise the limit (ulimit -v), or start Node with --disable-wasm-trap-handler.";

/**
 * Some engines refuse large maxima, so the default halves until one is granted. V8 may instead reserve less and say
 * nothing, which shows only once the memory will not grow.
 */
export function reserveMemory(maxBytes: number | undefined): { memory: WebAssembly.Memory; pages: number } {
  const initial = STATIC_BASE / PAGE_BYTES;
  for (let pages = Math.min(Math.floor((maxBytes ?? Infinity) / PAGE_BYTES), MAX_PAGES); ; pages >>= 1) {
    try {
      return { memory: new WebAssembly.Memory({ initial, maximum: Math.max(pages, initial), shared: true }), pages };
    } catch (error) {
      if (maxBytes === undefined && pages >= LEAST_DEFAULT_PAGES) continue;
      const tooLarge = `The engine refuses a memory of ${formatBytes(pages * PAGE_BYTES)}. Try a smaller maxBytes.`;
      throw new RangeError(isGranted(1) ? tooLarge : NO_ADDRESS_SPACE, { cause: error });
    }
  }
}

/** Lays out the first tables for a cap of `pages`, maps them with some pages for objects, and describes the program. */
export function layOut(collector: Collector, manifest: Manifest, pages: number): void {
  const { exports, shared } = collector;
  collector.write(Gauge.MaxPages, pages);
  collector.write(Gauge.GrowAheadPages, GROW_AHEAD_PAGES);
  collector.write(Gauge.StaticEnd, manifest.staticEnd);
  collector.write(Gauge.TypeCount, manifest.types.length);
  collector.write(Gauge.TypeTableBytes, encodeTypeTable(manifest.types, 0).length * 4);
  collector.write(Gauge.SharedRootCount, manifest.sharedRoots.length);
  collector.write(Gauge.ThreadRootCount, manifest.threadRoots);
  collector.write(Gauge.ThreadDataBytes, manifest.threadDataBytes);

  const leastPages = exports.layOut(firstCoverage(exports.layOut(0), pages)) + LEAST_OBJECT_PAGES;
  if (pages < leastPages) {
    // The tables grow with the cap.
    const least = formatBytes(Math.ceil(leastPages * (1 + TABLE_SHARE)) * PAGE_BYTES);
    throw new RangeError(
      `A heap of ${formatBytes(shared.maxBytes)} is too small. This program needs at least ${least}.`,
    );
  }
  if (!exports.open()) throw new RangeError("The engine has no memory for the heap's tables. Try a smaller maxBytes.");

  const words = new Uint32Array(shared.memory.buffer);
  words.set(encodeTypeTable(manifest.types, exports.typeTable()), exports.typeTable() / 4);
  words.set(manifest.sharedRoots, exports.sharedRootTable() / 4);
}

function growTo(memory: WebAssembly.Memory, pages: number): boolean {
  try {
    // Growing by 0 learns of other threads' growth. A race with one of them only maps a little more.
    const mapped = memory.grow(0);
    if (mapped < pages) memory.grow(pages - mapped);
    return true;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    memory.grow(0);
    return memory.buffer.byteLength >= pages * PAGE_BYTES;
  }
}

/** Answers the collector's call for `neededPages`. Returns the size granted, in pages, or 0 if the engine refuses. */
export function mapPages(memory: WebAssembly.Memory, neededPages: number, objectPages: ObjectPages): number {
  return sizesToTry(neededPages, objectPages).find((pages) => growTo(memory, pages)) ?? 0;
}

/** Answers the collector's call for tables up to `neededPages`. Returns how far they will cover, or 0 as above. */
export function planSection(
  memory: WebAssembly.Memory,
  neededPages: number,
  covered: number,
  objectPages: ObjectPages,
): number {
  const plans = sectionsToTry(neededPages, covered, objectPages);
  return plans.find(({ mappedPages }) => growTo(memory, mappedPages))?.coveredPages ?? 0;
}
