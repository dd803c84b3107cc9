// Reads the heap straight from memory while every other thread is parked. assembly/collector/api/still.ts says why an
// address lasts that long.

import { MAX_THREADS } from "../../assembly/layout/gauges.js";
import {
  GRANULE_BYTES,
  HEADER_BYTES,
  PAGE_BYTES,
  PAGE_SHIFT,
  SLOT_BYTES,
  SMALL_INTEGER,
  SPACE_TABLE,
  STATIC_BASE,
  TAG_MASK,
  TAG_TABLE,
  THREAD_FRAME_TOP,
  THREAD_RESULT,
  TYPE_HASHED,
} from "../../assembly/layout/heap.js";
import type { Manifest } from "../../abi/manifest.js";
import { numberOfLabel } from "../../abi/names.js";
import type { Collector } from "../core/collector.js";
import { threadIdOf } from "../core/owners.js";

export interface StillExports {
  holdOthers(withinMs: number): number;
  releaseOthers(): void;
  stepOutside(): void;
  leave_safe_region(): void;
  heal(slot: number, stored: number): number;
  mutatorAt(seat: number): number;
  rootsOf(record: number): number;
  frameBaseOf(record: number): number;
  pinAfter(address: number): number;
}

export interface Frame {
  /** The number of its label, or -1. */
  label: number;
  /** Objects, or 0. */
  slots: number[];
}

export interface ThreadRoots {
  id: number;
  /** The address of its root slots. */
  roots: number;
  /** From the outermost call on. The first has what precedes any label. */
  frames: Frame[];
  result: number;
}

/** Between tries the other threads run, in case the one that is late waits for them. */
const TRIES = 10;
const TRY_MS = 1000;

export class StillHeap {
  bytes!: Uint8Array;
  units!: Uint16Array;
  words!: Uint32Array;
  private readonly exports: StillExports;
  /** -1 if the program's static data may lack headers. */
  private readonly stringTypeId: number;

  constructor(
    private readonly collector: Collector,
    readonly manifest: Manifest,
  ) {
    this.exports = collector.exports as unknown as StillExports;
    this.stringTypeId = manifest.boundary?.typeNames.indexOf("~lib/string/String") ?? -1;
    this.viewMemory();
  }

  wordAt(address: number): number {
    return this.words[address >>> 2];
  }

  typeIdOf(object: number): number {
    return this.wordAt(object - HEADER_BYTES);
  }

  payloadBytesOf(object: number): number {
    return this.wordAt(object - SLOT_BYTES);
  }

  slotCountOf(object: number): number {
    return object && this.payloadBytesOf(object) >>> 2;
  }

  isString(object: number): boolean {
    return this.typeIdOf(object) === this.stringTypeId;
  }

  /** What it takes of the heap, which is nothing for a string literal. */
  footprintOf(object: number): number {
    if (object < this.manifest.staticEnd) return 0;
    const hashBytes = this.manifest.types[this.typeIdOf(object)].flags & TYPE_HASHED;
    return (this.payloadBytesOf(object) + hashBytes + HEADER_BYTES + GRANULE_BYTES - 1) & -GRANULE_BYTES;
  }

  /** The load barrier. It gives a collected object, a string literal, or else 0. */
  load(slot: number): number {
    const stored = this.wordAt(slot);
    if (stored & SMALL_INTEGER || stored < PAGE_BYTES) return 0;
    const tag = stored & TAG_MASK;
    if (!tag) return this.objectAt(stored);
    if (this.bytes[TAG_TABLE + (stored >>> PAGE_SHIFT)] === tag) return stored - tag;
    const moved = this.exports.heal(slot, stored) >>> 0;
    if (moved >= this.bytes.length) this.viewMemory();
    return moved;
  }

  loadAt(holder: number, index: number): number {
    return this.load(holder + index * SLOT_BYTES);
  }

  viewAt(address: number): DataView {
    return new DataView(this.bytes.buffer, address);
  }

  /** `length` counts characters, which take two bytes if `isWide`. */
  textAt(start: number, length: number, isWide: boolean): string {
    let text = "";
    for (let at = 0; at < length; at++)
      text += String.fromCharCode(isWide ? this.units[start / 2 + at] : this.bytes[start + at]);
    return text;
  }

  /** A thread in JavaScript may drop frames even now, so each call can give fewer. */
  threads(): ThreadRoots[] {
    const threads: ThreadRoots[] = [];
    for (let seat = 0; seat < MAX_THREADS; seat++) {
      const record = this.exports.mutatorAt(seat);
      const hostId = this.collector.exports.hostIdAt(seat);
      if (!record || !hostId) continue;
      const [base, top] = [this.exports.frameBaseOf(record) >>> 0, this.wordAt(record + THREAD_FRAME_TOP)];
      threads.push({
        id: threadIdOf(hostId),
        roots: this.exports.rootsOf(record) >>> 0,
        frames: this.framesIn(this.words.slice(base / 4, top / 4)),
        result: this.objectAt(this.wordAt(record + THREAD_RESULT)),
      });
    }
    return threads.sort((first, second) => first.id - second.id);
  }

  *pins(): Generator<number> {
    for (let pin = 0; (pin = this.exports.pinAfter(pin) >>> 0);) yield pin;
  }

  private framesIn(words: Uint32Array): Frame[] {
    const frames: Frame[] = [{ label: -1, slots: [] }];
    for (const word of words) {
      const label = numberOfLabel(word);
      if (label >= 0) frames.push({ label, slots: [] });
      else frames.at(-1)!.slots.push(this.objectAt(word));
    }
    return frames;
  }

  private objectAt(address: number): number {
    if (address & TAG_MASK || address <= STATIC_BASE) return 0;
    if (this.bytes[SPACE_TABLE + (address >>> PAGE_SHIFT)]) return address;
    const { staticEnd } = this.manifest;
    const isLiteral =
      address < staticEnd && this.isString(address) && this.payloadBytesOf(address) <= staticEnd - address;
    return isLiteral ? address : 0;
  }

  private viewMemory(): void {
    const { buffer } = this.collector.shared.memory;
    this.bytes = new Uint8Array(buffer);
    this.units = new Uint16Array(buffer);
    this.words = new Uint32Array(buffer);
  }
}

/** Call it in a safe region, under `Mutator.guard`. `read` must not call into the heap by any other way. */
export function withStillHeap<Result>(
  collector: Collector,
  manifest: Manifest,
  read: (heap: StillHeap) => Result,
): Result {
  const exports = collector.exports as unknown as StillExports;
  for (let tries = 1; !exports.holdOthers(TRY_MS); tries++) {
    if (tries < TRIES) continue;
    throw new Error(
      `Cannot hold the heap still: a thread has not stopped in ${(TRIES * TRY_MS) / 1000} s. ` +
        "If a worker was terminated, `heap.watch` it and let the event loop run first.",
    );
  }
  try {
    return read(new StillHeap(collector, manifest));
  } finally {
    exports.releaseOthers();
  }
}
