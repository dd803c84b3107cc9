// The commonest reads, done in JavaScript, since a call into the runtime costs more than they do.
//
// Between two polls a running thread may use any reference whose tag is current: nothing moves or is freed until the
// thread has answered a handshake. In JavaScript others answer for it, at any moment. So a read takes the thread's
// last answer as its *stamp*, and counts only if that is still the last when it ends. Until then what it sees may be
// rubbish, so it writes nothing and trusts no length. Whatever is unusual, such as a stale reference or an object with
// no handle, is a miss, which the runtime then reads. See models/direct-reads.pml.
//
// These are plain loads, so the processor must keep loads in order, as x86 does.

import { Gauge } from "../../../assembly/layout/gauges.js";
import {
  MAX_PAGES,
  PAGE_SHIFT,
  TAG_MASK,
  TAG_TABLE,
  THREAD_ANSWERED,
  THREAD_FRAME_LIMIT,
} from "../../../assembly/layout/heap.js";
import {
  ARGUMENT_SHIFT,
  ATOM_DATA,
  BYTES_DATA,
  Constant,
  DETOUR,
  FIRST_FIELD,
  Flavour,
  HANDLE_ENTRY_BYTES,
  HASH_MASK,
  IDENTITY,
  Kind,
  OVERFLOW,
  Root,
  SHAPE_ID,
  VERSION,
} from "../../../assembly/objects/protocol.js";
import type { GuardedCalls } from "../calls/guarded-calls.js";
import { SHORT_BYTES, readShort } from "../calls/text.js";
import { OBJECT_TYPE_COUNT } from "../calls/types.js";

export const MISS = Symbol("miss");

// The engine folds a module's own constants, but loads imported ones each time. Offsets are in words.
const TYPE = -2;
const SIZE = -1;
const BODY = 0;
const FIELDS = FIRST_FIELD;
const OVERFLOW_AT = OVERFLOW / 4;
const VERSION_AT = VERSION / 4;
const DETOUR_AT = DETOUR / 4;
const IDENTITY_AT = IDENTITY / 4;
const ANSWERED = THREAD_ANSWERED / 4;
const FRAME_LIMIT = THREAD_FRAME_LIMIT / 4;
const ENTRY_WORDS = HANDLE_ENTRY_BYTES / 4;
const ENTRY_NEXT = 1;
const ENTRY_HEAD = 2;
const TAG = TAG_MASK;
const PAGE = PAGE_SHIFT;
const HASH = HASH_MASK;
const ARGUMENT = ARGUMENT_SHIFT;
const { Record: RECORD, List: LIST, Atom: ATOM, Float: FLOAT } = Kind;
const HOLE = Constant.Hole;
/** Of the processor's cache. */
const LINE = 16;
const TEXT_SLOTS = 512;

const BOUNDS = new Float64Array(1);
const BOUNDS_WORDS = new Int32Array(BOUNDS.buffer);

/** The load barrier's quick path. An object is the index of its first word, and a miss is 0. */
function target(tags: Uint8Array, stored: number): number {
  return tags[stored >>> PAGE] === (stored & TAG) ? (stored >>> 4) << 2 : 0;
}

/** A struct stays where it was found for as long as the stamp of that read is the last. */
export interface Located {
  readonly handle: number;
  /** Its address, in units of 8 bytes, or 0. */
  firstCell: number;
  stamp: number;
}

/** All of page 0 is zeros, so the step after a miss misses too. */
export class DirectReads {
  /** Of the whole heap, as far as this thread has needed it. */
  declare words: Int32Array;
  declare private floats: Float64Array;
  declare private readonly tags: Uint8Array;
  declare private readonly thread: number;
  declare private readonly handlesRoot: number;
  declare private readonly firstType: number;
  declare private readonly shapeType: number;
  // The table of handles, as it was when these two were read: the stamp, and the word in its root.
  private stamp = 0;
  private table = 0;
  private objects = 0;
  private entries = 0;
  private mask = 0;
  /** The engine drops a load whose result is not used. */
  sink = 0;
  /** Stored references to atoms that were read under this stamp, and their texts. */
  private readonly atoms = new Int32Array(TEXT_SLOTS);
  private readonly texts = new Array<string>(TEXT_SLOTS).fill("");

  constructor(private readonly runtime: GuardedCalls & { receive(code: number): unknown }) {
    const { collector, record } = runtime.mutator;
    this.tags = new Uint8Array(collector.shared.memory.buffer, TAG_TABLE, MAX_PAGES + 1);
    this.thread = record >>> 2;
    this.handlesRoot = (runtime.port.roots >>> 2) + Root.Handles;
    this.firstType = (collector.read(Gauge.TypeCount) - OBJECT_TYPE_COUNT) | 0;
    this.shapeType = this.firstType + Kind.Shape;
    this.words = new Int32Array(collector.shared.memory.buffer);
    this.floats = new Float64Array(this.words.buffer);
  }

  /** A struct's number, or NaN. */
  cell(struct: Located, offset: number): number {
    const { firstCell } = struct;
    const { words, thread } = this;
    const value = this.floats[firstCell + (offset >> 3)];
    const isCurrent = words[thread + ANSWERED] === struct.stamp && words[thread + FRAME_LIMIT] !== 0;
    return firstCell !== 0 && isCurrent ? +value : this.locateAndRead(struct, offset);
  }

  member(handle: number, slot: number): unknown {
    const struct = this.begin(handle);
    return this.value(this.words[struct + slot] | 0);
  }

  /** 0 for a miss. */
  shapeId(handle: number): number {
    const shape = this.shapeOf(this.begin(handle));
    const id = this.floats[(shape >> 1) + SHAPE_ID / 8];
    return this.holds() ? id : 0;
  }

  field(handle: number, index: number): unknown {
    let slots = this.begin(handle);
    if (!this.shapeOf(slots)) return MISS;
    const { words } = this;
    let slot = FIELDS + index;
    const count = words[slots + SIZE] >> 2;
    if (slot >= count) {
      slot -= count;
      slots = target(this.tags, words[slots + OVERFLOW_AT] | 0);
      if (!slots || slot >= words[slots + SIZE] >> 2) return MISS;
    }
    return this.value(words[slots + slot] | 0);
  }

  /** Negative for a miss. */
  length(handle: number): number {
    const list = this.begin(handle);
    const { words } = this;
    const version = words[list + VERSION_AT];
    const backing = this.backingOf(list);
    // An empty array may have no backing.
    const length = backing ? BOUNDS_WORDS[1] >> 1 : list && words[list + BODY] === 0 ? 0 : -1;
    return words[list + VERSION_AT] === version && this.holds() ? length : -1;
  }

  /** False for a miss too. */
  lacksProperties(handle: number): boolean {
    const list = this.begin(handle);
    return (this.words[list + IDENTITY_AT] & 1) === 1 && this.holds();
  }

  /** As `elementAt` in assembly/objects/values/list.ts. */
  element(handle: number, index: number): unknown {
    const list = this.begin(handle);
    const { words } = this;
    const version = words[list + VERSION_AT];
    const backing = this.backingOf(list);
    if (!backing || index >= BOUNDS_WORDS[1] >> 1) return MISS;
    const slot = backing + (BOUNDS_WORDS[0] >> 1) + index;
    const stored = words[slot] | 0;
    return words[list + VERSION_AT] === version ? this.value(stored) : MISS;
  }

  /**
   * Loads the start of some elements and what follows it, which tends to be their own values. A walk would wait for
   * each of those cache misses in turn, and here they overlap.
   */
  prefetch(handle: number, index: number, count: number): void {
    const backing = this.backingOf(this.begin(handle));
    const { words } = this;
    const start = backing + (BOUNDS_WORDS[0] >> 1);
    const end = backing && Math.min(index + count, BOUNDS_WORDS[1] >> 1);
    let sum = 0;
    for (let at = index; at < end; at++) {
      const stored = words[start + at];
      if (stored & 1) break;
      const object = (stored >>> 4) << 2;
      sum ^= words[object + TYPE] ^ words[object + LINE] ^ words[object + 2 * LINE] ^ words[object + 3 * LINE];
    }
    this.sink = sum & 1;
  }

  private locateAndRead(struct: Located, offset: number): number {
    const firstCell = this.begin(struct.handle) >> 1;
    const value = this.floats[firstCell + (offset >> 3)];
    if (!firstCell || !this.holds() || value === undefined) return NaN;
    struct.firstCell = firstCell;
    struct.stamp = this.stamp;
    return value;
  }

  /** Takes the stamp, and returns the handle's object. */
  private begin(handle: number): number {
    const { words } = this;
    if (words[this.thread + ANSWERED] !== this.stamp || words[this.handlesRoot] !== this.table) this.restamp();
    const object = this.objects && target(this.tags, words[this.objects + handle] | 0);
    // What lies beyond the views reads as undefined, and misses. The next read renews them.
    if (object >= words.length) this.table = 0;
    return object;
  }

  /** A thread that is asked to poll should, since that is how it hears that the heap has ended. */
  private holds(): boolean {
    const { words, thread } = this;
    return words[thread + ANSWERED] === this.stamp && words[thread + FRAME_LIMIT] !== 0;
  }

  private restamp(): void {
    this.objects = this.table = 0;
    const { buffer } = this.runtime.mutator.collector.shared.memory;
    if (buffer.byteLength > this.words.byteLength) {
      const floats = new Float64Array(buffer);
      this.words = new Int32Array(buffer);
      this.floats = floats;
    }
    const { words, tags } = this;
    this.stamp = words[this.thread + ANSWERED];
    this.atoms.fill(0);
    const table = words[this.handlesRoot];
    // It never moves, but its page may get another tag, and nothing loads this root to heal it.
    const index = (words[this.handlesRoot + Root.HandleIndex - Root.Handles] >>> 4) << 2;
    this.entries = index + BYTES_DATA / 4;
    this.mask = (((words[index + SIZE] - BYTES_DATA) / HANDLE_ENTRY_BYTES) | 0) - 1;
    this.objects = this.mask > 0 ? target(tags, table) : 0;
    this.table = table;
  }

  private shapeOf(record: number): number {
    const { words } = this;
    const body = target(this.tags, words[record + BODY] | 0);
    return body && words[body + TYPE] === this.shapeType ? body : 0;
  }

  /** Leaves its bounds, which it reads as one, in BOUNDS. An array that is sparse or has a detour is a miss. */
  private backingOf(list: number): number {
    const backing = target(this.tags, this.words[list + BODY] | 0);
    BOUNDS[0] = this.floats[backing >> 1];
    return this.words[list + DETOUR_AT] === 0 && BOUNDS_WORDS[0] & 1 ? backing : 0;
  }

  private value(stored: number): unknown {
    if ((stored & 3) === 1) return this.holds() ? stored >> 2 : MISS;
    if (stored & 1) return stored !== HOLE && this.holds() ? this.runtime.receive(stored) : MISS;
    const slot = (stored >> 4) & (TEXT_SLOTS - 1);
    if (stored && this.atoms[slot] === stored) return this.holds() ? this.texts[slot] : MISS;
    const object = target(this.tags, stored);
    const kind = object ? this.words[object + TYPE] - this.firstType : -1;
    if (kind === FLOAT) {
      const value = this.floats[object >> 1];
      return this.holds() ? value : MISS;
    }
    if (kind === ATOM) return this.text(object, stored, slot);
    const handle = kind === RECORD || kind === LIST ? this.handleOf(object, stored) : 0;
    return handle && this.holds() ? this.runtime.receive((handle << ARGUMENT) | (kind << 1)) : MISS;
  }

  /** As in assembly/objects/crossing/handles.ts. The index is this thread's own and never moves, so it is sound. */
  private handleOf(object: number, stored: number): number {
    const { words, entries, objects } = this;
    const hash = (words[object + IDENTITY_AT] & HASH) >> 1;
    let handle = words[entries + (hash & this.mask) * ENTRY_WORDS + ENTRY_HEAD] | 0;
    while (handle && words[objects + handle] !== stored)
      handle = words[entries + handle * ENTRY_WORDS + ENTRY_NEXT] | 0;
    return handle;
  }

  private text(atom: number, stored: number, slot: number): unknown {
    const form = this.words[atom + 1];
    if ((form & 3) !== Flavour.Latin1 || form >>> 2 > SHORT_BYTES) return MISS;
    const text = readShort(this.words, atom + ATOM_DATA / 4, form >> 2);
    if (!this.holds()) return MISS;
    this.atoms[slot] = stored;
    return (this.texts[slot] = text);
  }
}
