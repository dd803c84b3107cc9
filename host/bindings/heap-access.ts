// How JavaScript reads and writes the heap. Its thread is in a safe region, so the collector runs
// and objects move. Three rules keep that safe:
//
// - JavaScript uses an address only while it is on the thread's frames, which roots and pins it.
// - Reference slots go through `load` and `store`, which run the barriers. Other bytes need nothing.
// - Every use is inside `Mutator.guard`, which puts the frames and the status right after an error.

import { HEADER_BYTES, STATIC_BASE, THREAD_FRAME_TOP, THREAD_RESULT } from "../../assembly/layout/heap.js";
import type { Collector } from "../core/collector.js";

const WORD_BYTES = Uint32Array.BYTES_PER_ELEMENT;
const LARGEST_U32 = 2 ** 32 - 1;

/** assembly/collector/embedder describes these. */
interface EmbedderExports {
  loadHeldInPlace(slot: number): number;
  framedAllocate(payloadBytes: number, typeId: number): number;
  framedHoldInPlace(object: number): number;
  framedLoad(slot: number): number;
  framedReserve(): void;
  framedReplace(word: number, object: number): void;
  framedStore(slot: number, target: number): void;
}

export class HeapAccess {
  private readonly embedder: EmbedderExports;
  private readonly memory: WebAssembly.Memory;
  private readonly controlWords: Uint32Array;
  private data: DataView;
  private units: Uint16Array;
  private viewedBytes = 0;

  constructor(
    collector: Collector,
    private readonly record: number,
  ) {
    this.embedder = collector.exports as unknown as EmbedderExports;
    this.memory = collector.shared.memory;
    const { buffer } = this.memory;
    this.controlWords = new Uint32Array(buffer, 0, STATIC_BASE / WORD_BYTES);
    this.data = new DataView(buffer);
    this.units = new Uint16Array(buffer);
  }

  get frameTop(): number {
    return this.controlWords[(this.record + THREAD_FRAME_TOP) >>> 2];
  }

  /**
   * Lets go of what was framed since `frameTop` was read. A thread that scans the frames meanwhile
   * may see either top, and nothing overwrites the words until it has finished.
   */
  dropFrames(frameTop: number): void {
    this.controlWords[(this.record + THREAD_FRAME_TOP) >>> 2] = frameTop;
  }

  /** Lets go of the reference that an export last returned, which counts as framed until then. */
  dropResult(): void {
    this.controlWords[(this.record + THREAD_RESULT) >>> 2] = 0;
  }

  /** Frames a new zeroed object. */
  allocate(payloadBytes: number, typeId: number): number {
    // A size that wrapped round would be granted. The largest one is refused.
    return this.embedder.framedAllocate(Math.min(payloadBytes, LARGEST_U32), typeId) >>> 0;
  }

  /** Frames an object that cannot move just now, and keeps it in place for the rest of its life. */
  holdInPlace(object: number): number {
    return this.embedder.framedHoldInPlace(object) >>> 0;
  }

  /** Frames the reference in a slot. */
  load(slot: number): number {
    return this.embedder.framedLoad(slot) >>> 0;
  }

  /** The reference in a slot. Its object will never move again. */
  loadHeldInPlace(slot: number): number {
    return this.embedder.loadHeldInPlace(slot) >>> 0;
  }

  store(slot: number, target: number): void {
    this.embedder.framedStore(slot, target);
  }

  /** A root that lasts as long as the thread, and a function that sets it. Only before any call into the program. */
  reserveRoot(): (object: number) => void {
    const word = this.frameTop;
    this.embedder.framedReserve();
    return (object) => this.embedder.framedReplace(word, object);
  }

  typeIdOf(object: number): number {
    return this.dataUpTo(object).getUint32(object - HEADER_BYTES, true);
  }

  payloadBytesOf(object: number): number {
    return this.dataUpTo(object).getUint32(object - WORD_BYTES, true);
  }

  /** A view of the memory from 0 to at least `end`. */
  dataUpTo(end: number): DataView {
    if (end > this.viewedBytes) this.refreshViews();
    return this.data;
  }

  unitsUpTo(end: number): Uint16Array {
    if (end > this.viewedBytes) this.refreshViews();
    return this.units;
  }

  /** An address reaches JavaScript only after a poll, in which the engine has learnt of any growth. */
  private refreshViews(): void {
    const { buffer } = this.memory;
    this.data = new DataView(buffer);
    this.units = new Uint16Array(buffer);
    this.viewedBytes = buffer.byteLength;
  }
}
