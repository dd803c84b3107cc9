// Where the side tables lie. The small ones follow the static data and are sized for the cap. The large ones grow with
// the heap, so only their directories are here: see sections.ts.

import { Gauge, MAX_THREADS, Mode } from "../../layout/gauges";
import { GRANULE_SHIFT, PAGE_BYTES, PAGE_SHIFT, ZONE_PAGES } from "../../layout/heap";
import { LINE_BYTES } from "../base/atomics";
import { Bits } from "../base/bits";
import { bytesOfTallies, inMode, reading, tallies } from "../base/gauges";
import { ADDRESS_BYTES, Slot } from "../base/slot";
import { Directory, GranuleBits, SlotBits } from "./directory";

export const GRANULES_PER_PAGE: u32 = PAGE_BYTES >> GRANULE_SHIFT;
/** The 64-bit words of one page in a bitmap with a bit per granule. */
export const WORDS_PER_PAGE: u32 = GRANULES_PER_PAGE >> 6;
/** A card is the 8 KiB whose remembered slots are drained together. */
export const CARD_SHIFT = 13;

/** A stripe is the stretch of a page for which one object is noted, to start a search from. */
export const STRIPE_BYTES: u32 = 256;

export const DESCRIPTOR_BYTES = 64;
export const FORWARDING_BYTES = 704;
export const SIGHTING_BYTES: u32 = 8;
export const MOST_CLASSES: u32 = 512;
export const PACKET_BYTES = 1024;
/** A mark that has more work waiting than these hold overflows into the grey bits. */
const MOST_PACKETS: u32 = 2048;
export const MARK_STACK_BYTES = 40960;
export const VERIFIER_STACK_BYTES = 65536;

@final @unmanaged
class Tables {
  types: usize;
  sharedRoots: usize;
  sharedRootCount: u32;
  descriptors: usize;
  /** For each page and tag, the address of its forwarding record or 0. */
  forwardingByTag: usize;

  marks: GranuleBits;
  greys: GranuleBits;
  pins: GranuleBits;
  /** Young objects that were stored as plain numbers. They are roots until they are old. */
  linked: GranuleBits;
  /** Addresses in objects that are known outside the traced slots. Each holds its page until its object dies. */
  heldAddresses: GranuleBits;
  /** Where the reshapable objects of old pages start. */
  reshapables: GranuleBits;
  /** Where the objects and gaps of indexed pages start. */
  objectStarts: GranuleBits;

  remembered: SlotBits;
  dirtyCards: Bits;

  // A bit per page.
  freePages: Bits;
  /** Pages that may have bits in `pins` or `linked`. */
  rootPages: Bits;
  /** Pages that may have bits in `reshapables`. */
  reshapablePages: Bits;
  /** Pages that may have bits in `heldAddresses`. */
  heldPages: Bits;
  /** Pages that may have `stripeNotes`. */
  notedPages: Bits;
  /** Old pages whose marks have been cleared ahead of the next old mark. */
  clearedPages: Bits;
  /** Pages that have `objectStarts`. */
  indexedPages: Bits;
  /** Old pages of small objects that may have buffers among them. Only a full collection moves those. */
  bufferPages: Bits;
  youngGreyPages: Bits;
  oldGreyPages: Bits;

  /** A byte per page, nonzero if it holds only small raw buffers. */
  leafPages: usize;
  /** For each stripe, 0 or the low 16 bits of the last object that starts at or before it. */
  stripeNotes: Directory;
  /** 16-bit numbers of the young pages that survive the current cycle. */
  survivors: usize;
  /** A word for each size class: see relocate/block-moves.ts. */
  waitingCells: usize;
  youngForwardings: Directory;
  oldForwardings: Directory;
  packets: usize;
  packetLimit: u32;
  markStacks: usize;
  markStackLimit: u32;
  /** A cache line for each thread, on which it announces the reshapable object that it reads. */
  shapeReaders: usize;
  /** What a collector thread last saw of each thread: see cycle/cores.ts. */
  sightings: usize;

  /** Chains of waiting ephemerons: `waiterBuckets` for the young generation, then as many for the old. */
  waiters: usize;
  waiterBuckets: u32;
  waitedBuckets: Bits;

  verifierSeen: GranuleBits;
  verifierPending: GranuleBits;
  verifierStack: usize;

  /** The first page after these tables and the first section. */
  firstPage: u32;
  endPage: u32;
}

export const tables = changetype<Tables>(memory.data(offsetof<Tables>(), 16));

let cursor: usize = 0;

function reserve(bytes: u32): usize {
  const start = cursor;
  cursor = (start + bytes + 63) & ~63;
  return start;
}

function reserveBits(bits: u32): Bits {
  return changetype<Bits>(reserve((bits >> 3) + 8));
}

function reserveDirectory<Table>(pages: u32): Table {
  return changetype<Table>(reserve(((pages + ZONE_PAGES - 1) / ZONE_PAGES) * ADDRESS_BYTES));
}

/** Runs on the thread that makes the heap, and writes only to the control page. Returns where the tables end. */
export function layOutTables(): usize {
  const pages = reading(Gauge.MaxPages);
  cursor = reading(Gauge.StaticEnd);
  reserve(0);

  // The zeros before the table are the layout of type -1, which has no references.
  tables.types = reserve(64 + reading(Gauge.TypeTableBytes)) + 64;
  tables.sharedRootCount = reading(Gauge.SharedRootCount);
  tables.sharedRoots = reserve(tables.sharedRootCount * ADDRESS_BYTES);
  tables.freePages = reserveBits(pages);
  tables.rootPages = reserveBits(pages);
  tables.reshapablePages = reserveBits(pages);
  tables.heldPages = reserveBits(pages);
  tables.notedPages = reserveBits(pages);
  tables.clearedPages = reserveBits(pages);
  tables.indexedPages = reserveBits(pages);
  tables.bufferPages = reserveBits(pages);
  tables.youngGreyPages = reserveBits(pages);
  tables.oldGreyPages = reserveBits(pages);
  tables.dirtyCards = reserveBits(pages << (PAGE_SHIFT - CARD_SHIFT));
  tables.leafPages = reserve(pages);
  // Twice as many as there are pages: a sweep that is run again lists some twice.
  tables.survivors = reserve(pages << 2);
  tables.waitingCells = reserve(MOST_CLASSES << 2);
  tables.descriptors = reserve(pages * DESCRIPTOR_BYTES);
  tables.forwardingByTag = reserve(pages << 4);
  tables.marks = reserveDirectory<GranuleBits>(pages);
  tables.greys = reserveDirectory<GranuleBits>(pages);
  tables.pins = reserveDirectory<GranuleBits>(pages);
  tables.linked = reserveDirectory<GranuleBits>(pages);
  tables.heldAddresses = reserveDirectory<GranuleBits>(pages);
  tables.stripeNotes = reserveDirectory<Directory>(pages);
  tables.reshapables = reserveDirectory<GranuleBits>(pages);
  tables.objectStarts = reserveDirectory<GranuleBits>(pages);
  tables.remembered = reserveDirectory<SlotBits>(pages);
  tables.youngForwardings = reserveDirectory<Directory>(pages);
  tables.oldForwardings = reserveDirectory<Directory>(pages);

  tables.packetLimit = inMode(Mode.Stress) ? 6 : 32 + min(pages >> 3, MOST_PACKETS);
  tables.packets = reserve(tables.packetLimit * PACKET_BYTES);
  // The stacks beyond the collector threads' own are for mutators that assist.
  const assistants = pages < 1024 ? 1 : max<u32>(min(reading(Gauge.Cores), pages >> 8), 4);
  tables.markStackLimit = reading(Gauge.MostCollectorThreads) + assistants;
  tables.markStacks = reserve(tables.markStackLimit * MARK_STACK_BYTES);
  tallies.value = <u32>reserve(bytesOfTallies());
  tables.sightings = reserve(MAX_THREADS * SIGHTING_BYTES);
  tables.shapeReaders = reserve(MAX_THREADS * LINE_BYTES);

  tables.waiterBuckets = pages << 2;
  tables.waiters = reserve((2 * tables.waiterBuckets) << 2);
  tables.waitedBuckets = reserveBits(2 * tables.waiterBuckets);

  if (inMode(Mode.Verify)) {
    tables.verifierSeen = reserveDirectory<GranuleBits>(pages);
    tables.verifierPending = reserveDirectory<GranuleBits>(pages);
    tables.verifierStack = reserve(VERIFIER_STACK_BYTES);
  }

  tables.endPage = pages;
  return cursor;
}

@inline
export function sharedRootAt(index: u32): Slot {
  return load<Slot>(tables.sharedRoots + index * ADDRESS_BYTES);
}
