// A collector that is as unkind as the contract allows. At every safepoint it checks the frames, moves
// whatever they do not pin, poisons what is left behind, and makes every slot need healing.

import * as layout from "../../assembly/layout/heap.js";

export const NODE = 0;
export const BYTES = 1;
export const RAW = 2;
export const HASHED = 3;
/** A node has two references and then two numbers. */
export const TYPES = [
  { flags: 0, references: [0, 4] },
  { flags: 0, references: [] },
  { flags: layout.TYPE_RAW_BUFFER, references: [] },
  { flags: layout.TYPE_HASHED, references: [] },
];

export const PAGES = 400;
export const STATIC_OBJECT = layout.STATIC_BASE + 16;
export const THREAD = layout.STATIC_BASE + 1024;
export const ROOTS = THREAD + 256;
export const THREAD_DATA = ROOTS + 256;
export const FRAMES = 5 * layout.PAGE_BYTES;
export const HEAP_START = 8 * layout.PAGE_BYTES;
export const POISON = 0xdededede | 0;
const ROOT_COUNT = 4;
const STALE_TAG = 15;

export const newMemory = () => new WebAssembly.Memory({ initial: PAGES, maximum: PAGES, shared: true });

export class MockHeap {
  memory = newMemory();
  words = new Int32Array(this.memory.buffer);
  bytes = new Uint8Array(this.memory.buffer);
  /** The frames at each safepoint so far. */
  seenFrames = [];
  calls = { alloc: 0, heal: 0, store: 0, poll: 0, leave_safe_region: 0 };
  objects = new Set();
  /** What the reference slots of older objects must hold, unless the collector is told. */
  expectedSlots = new Map();
  free = HEAP_START + 16;
  bufferStart = 0;

  constructor({
    bufferBytes = 0,
    requestPolls = true,
    marking = false,
    frameBytes = 65536,
    hidesPinRounds = false,
  } = {}) {
    Object.assign(this, { bufferBytes, requestPolls, marking, hidesPinRounds, frameLimit: FRAMES + frameBytes });
    for (let page = HEAP_START >>> 16; page < PAGES; page++) {
      this.bytes[layout.TAG_TABLE + page] = 1 + (page % 14);
      this.bytes[layout.SPACE_TABLE + page] = layout.YOUNG;
    }
    this.bytes.fill(0xde, FRAMES, HEAP_START);
    this.set(layout.MARKING_FLAG, Number(marking));
    this.setField(layout.THREAD_STATUS, layout.STATUS_SAFE);
    this.setField(layout.THREAD_FRAME_TOP, FRAMES);
    this.setField(layout.THREAD_FRAME_LIMIT, requestPolls ? 0 : this.frameLimit);
  }

  get = (address) => this.words[address >>> 2];
  set = (address, value) => void (this.words[address >>> 2] = value);
  field = (offset) => this.get(THREAD + offset);
  setField = (offset, value) => this.set(THREAD + offset, value);
  tagged = (reference) => reference | (this.bytes[layout.TAG_TABLE + (reference >>> 16)] & layout.TAG_MASK);
  frames = () => [...this.words.subarray(FRAMES >>> 2, this.field(layout.THREAD_FRAME_TOP) >>> 2)];
  slotsOf = (object) => TYPES[this.get(object - 8)].references.map((offset) => object + offset);

  imports() {
    const counted =
      (name, body) =>
      (...args) => {
        this.calls[name]++;
        if (name !== "leave_safe_region") this.expectStatus(layout.STATUS_RUNNING);
        return body(...args);
      };
    return {
      memory: this.memory,
      thread: THREAD,
      roots: ROOTS,
      thread_data: THREAD_DATA,
      alloc: counted("alloc", (size, type) => this.allocate(size, type)),
      collect: () => this.collect(),
      leave_safe_region: counted("leave_safe_region", () => this.setField(layout.THREAD_STATUS, layout.STATUS_RUNNING)),
      poll: counted("poll", () => {
        if (this.field(layout.THREAD_FRAME_TOP) > this.frameLimit) throw new RangeError("frames overflowed");
        if (!this.requestPolls) this.setField(layout.THREAD_FRAME_LIMIT, this.frameLimit);
        this.collect();
      }),
      heal: counted("heal", (slot, stored) => {
        if (this.get(slot) !== stored || (stored & layout.TAG_MASK) !== STALE_TAG)
          throw new Error(`nothing to heal in ${slot}`);
        this.store(slot, stored & ~layout.TAG_MASK);
        return stored & ~layout.TAG_MASK;
      }),
      store: counted("store", (slot, reference) => this.store(slot, reference)),
    };
  }

  /** Wraps a foreign import, so that a collection happens while the thread is inside it. */
  foreign(body) {
    return (...args) => {
      this.expectStatus(layout.STATUS_SAFE);
      this.collect();
      return body(...args);
    };
  }

  expectStatus(status) {
    if (this.field(layout.THREAD_STATUS) !== status) throw new Error(`the thread's status is not ${status}`);
  }

  store(slot, reference) {
    this.set(slot, this.tagged(reference));
    if (this.expectedSlots.has(slot)) this.expectedSlots.set(slot, this.get(slot));
  }

  footprint(size, type) {
    return (size + layout.HEADER_BYTES + (TYPES[type].flags & layout.TYPE_HASHED) + 15) & ~15;
  }

  place(size, type) {
    const object = this.free;
    this.free += this.footprint(size, type);
    if (this.free > PAGES * layout.PAGE_BYTES) throw new Error("the mock heap is full");
    this.set(object - 8, type);
    this.set(object - 4, size);
    this.objects.add(object);
    return object;
  }

  allocate(size, type) {
    if (size >>> 0 > 1 << 20) throw new RangeError("allocation too large");
    this.collect();
    const object = this.place(size, type);
    if (this.bufferBytes) {
      this.setField(layout.THREAD_BUMP, (this.bufferStart = this.free));
      this.setField(layout.THREAD_BUMP_LIMIT, (this.free += this.bufferBytes));
    }
    return object;
  }

  retireBuffer() {
    for (let object = this.bufferStart; object < this.field(layout.THREAD_BUMP);) {
      this.objects.add(object);
      object += this.footprint(this.get(object - 4), this.get(object - 8));
    }
    this.setField(layout.THREAD_BUMP, 0);
    this.setField(layout.THREAD_BUMP_LIMIT, 0);
  }

  expectReference(reference, where) {
    if (reference !== 0 && reference !== STATIC_OBJECT && !this.objects.has(reference))
      throw new Error(`${where} holds ${reference}, which is no live object`);
  }

  collect() {
    this.retireBuffer();
    for (const [slot, stored] of this.expectedSlots) {
      if (this.marking && this.get(slot) !== stored) throw new Error(`slot ${slot} changed without a barrier`);
    }
    if (!this.hidesPinRounds) this.setField(layout.THREAD_PIN_ROUND, this.field(layout.THREAD_PIN_ROUND) + 1);
    const frames = this.frames();
    this.seenFrames.push(frames);
    const pinned = [...frames, this.field(layout.THREAD_RESULT)];
    for (const reference of pinned) this.expectReference(reference, "a frame");

    const before = [...this.objects];
    const moved = new Map(pinned.filter((reference) => reference >= HEAP_START).map((object) => [object, object]));
    const forward = (slot) => {
      const stored = this.get(slot);
      const object = stored & ~layout.TAG_MASK;
      this.expectReference(object, `slot ${slot}`);
      if (stored !== this.tagged(object) && stored !== (object | STALE_TAG))
        throw new Error(`slot ${slot} has the wrong tag`);
      if (object < HEAP_START) return;
      if (!moved.has(object)) {
        const copy = this.place(this.get(object - 4), this.get(object - 8));
        this.bytes.copyWithin(copy, object, object + this.get(object - 4));
        moved.set(object, copy);
      }
      this.set(slot, moved.get(object) | STALE_TAG);
    };
    for (let root = 0; root < ROOT_COUNT; root++) forward(ROOTS + 4 * root);
    this.slotsOf(STATIC_OBJECT).forEach(forward);
    for (const object of moved.values()) this.slotsOf(object).forEach(forward);

    this.objects = new Set(moved.values());
    for (const object of before)
      if (!this.objects.has(object)) this.bytes.fill(0xde, object - 8, object + this.get(object - 4));
    this.expectedSlots = new Map([...this.objects].flatMap(this.slotsOf).map((slot) => [slot, this.get(slot)]));
    // Nothing may count on what lies above the top.
    this.bytes.fill(0xde, this.field(layout.THREAD_FRAME_TOP), this.field(layout.THREAD_FRAME_TOP) + 256);
  }
}
