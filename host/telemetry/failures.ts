// Turns the collector's failure codes into errors.

import { Failure, Gauge, Holder, MAX_OBJECT_BYTES, MAX_THREADS } from "../../assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../assembly/layout/heap.js";
import { Invariant } from "../../assembly/layout/invariants.js";
import type { Collector } from "../core/collector.js";
import { heldBytes, readStats } from "./stats.js";

export function formatBytes(bytes: number): string {
  const units = ["bytes", "KiB", "MiB", "GiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}

export const hex = (value: number): string => `0x${value.toString(16)}`;

export function isVerifierFailure(failure: Failure): boolean {
  return failure >= Failure.NotAnObject;
}

/** For each check, the invariants of docs/internals/algorithm.md of which one is broken when it fails. */
const SUSPECTS: Partial<Record<Failure, string[]>> = {
  [Failure.NotAnObject]: ["pin-or-move", "fresh-tag", "exact-roots"],
  [Failure.NotMarked]: ["barrier-first", "born-live", "exact-roots", "remembered"],
  [Failure.NotRemembered]: ["remembered"],
  [Failure.NotHealed]: ["fresh-tag"],
  [Failure.LeftGrey]: ["quiet-end"],
  [Failure.MovedBeforePins]: ["pin-or-move"],
  [Failure.NoFreeTag]: ["fresh-tag"],
};

function failedAssertion(invariant: Invariant, address: number): Error {
  const name = Invariant[invariant].replace(/\B[A-Z]/g, "-$&").toLowerCase();
  return new Error(`An assertion failed${address ? ` for ${hex(address)}` : ""}. Broken invariant: ${name}.`);
}

/** Size classes and page ends waste up to an eighth, and the threads' own pages take some more. */
const FULL_SHARE = 0.8;

const HOLDERS: [Holder, string][] = [
  [Holder.Pins, "objects under __pin"],
  [Holder.Addresses, "objects whose address was stored or hashed"],
  [Holder.SmallBuffers, "small buffers whose address is known"],
  [Holder.LargerObjects, "objects over 8 KiB whose address is known"],
  [Holder.ManualBlocks, "heap.alloc and threads' frames"],
];

function tooMuchLive(collector: Collector, liveBytes: number): string {
  const manual = heldBytes(collector, Holder.ManualBlocks);
  return `Too much is live${manual > liveBytes / 4 ? `, and heap.alloc and threads' frames take ${formatBytes(manual)}` : ""}.`;
}

function fragmented(collector: Collector): string {
  const shares = HOLDERS.map(([holder, name]) => ({ name, bytes: heldBytes(collector, holder) }))
    .filter(({ bytes }) => bytes > 0)
    .sort((a, b) => b.bytes - a.bytes)
    .map(({ name, bytes }) => `${formatBytes(bytes)} by ${name}`);
  return `The cause is fragmentation. Pages are held in place: ${shares.join(", ")}.`;
}

function outOfMemory(collector: Collector, wanted: number, wasGrowthRefused: boolean): Error {
  const { maxBytes, memory } = collector.shared;
  const limit = wasGrowthRefused
    ? `the engine refuses to grow the heap from ${formatBytes(memory.buffer.byteLength)} towards its cap of ${formatBytes(maxBytes)},`
    : `the heap is capped at ${formatBytes(maxBytes)}`;
  const { liveBytes } = readStats(collector);
  const roomPages = collector.read(wasGrowthRefused ? Gauge.MappedPages : Gauge.CapacityPages);
  const needed = liveBytes + heldBytes(collector, Holder.ManualBlocks) + wanted;
  const cause =
    needed > FULL_SHARE * roomPages * PAGE_BYTES ? tooMuchLive(collector, liveBytes) : fragmented(collector);
  return new RangeError(
    `Out of memory: ${limit} and ${formatBytes(liveBytes)} is live, which leaves no room for ${formatBytes(wanted)} more. ${cause}`,
  );
}

export function describeFailure(
  collector: Collector,
  failure: Exclude<Failure, Failure.Halted>,
  first: number,
  second: number,
): Error {
  const reference = `reference ${hex(second)}${first ? ` at ${hex(first)}` : ""}`;
  const broken = (finding: string): Error =>
    new Error(`Verification failed: ${finding}. Broken invariant: ${SUSPECTS[failure]?.join(" or ")}.`);
  switch (failure) {
    case Failure.OutOfMemory:
      return outOfMemory(collector, first, second !== 0);
    case Failure.TooLarge:
      return new RangeError(`Allocation too large: ${first} bytes, where the most is ${MAX_OBJECT_BYTES}.`);
    case Failure.TooSmall:
      return new RangeError(`Allocation too small: ${first} bytes do not cover the references of type id ${second}.`);
    case Failure.UnknownType:
      return new TypeError(`Cannot allocate an object of type id ${first}: the program has no such type.`);
    case Failure.FramesOverflowed:
      return new RangeError("Stack overflow: the recursion is too deep for this thread's root frames.");
    case Failure.TooManyThreads:
      return new RangeError(`A heap can have at most ${MAX_THREADS} threads, collector threads included.`);
    case Failure.BadFree:
      return new Error(`Cannot free or resize ${hex(first)}: it is not a block from heap.alloc that is in use.`);
    case Failure.BadReshape:
      return new TypeError(
        `Cannot reshape ${hex(first)} to type id ${second}: it must be a small heap object, both types must be reshapable with the same flags, and the references must lie within its size and its first 32 words.`,
      );
    case Failure.BadTrim:
      return new RangeError(
        `Cannot trim ${second} bytes from ${hex(first)}: it must be a heap array of references or raw data, with no hash word, that has that many bytes in whole elements.`,
      );
    case Failure.NotAnObject:
      return broken(`${reference} leads to no object`);
    case Failure.NotMarked:
    case Failure.LeftGrey:
      return broken(`${reference} leads to a reachable object that is not marked`);
    case Failure.NotRemembered:
      return broken(`old-to-young ${reference} is not remembered`);
    case Failure.NotHealed:
      return broken(`stale ${reference} has outlived the mark that should have healed it`);
    case Failure.MovedBeforePins:
      return broken(`the page at ${hex(second)} is about to move before every thread has pinned its frames`);
    case Failure.NoFreeTag:
      return broken(`the page at ${hex(second)} has no free tag`);
    case Failure.BrokenInvariant:
      return failedAssertion(first, second);
  }
}
