// Writes all that the root reaches, without recursion. assembly/objects/restoring reads it.

import { SLOT_BYTES } from "../../assembly/layout/heap.js";
import { KEEP, NAMED_PROPERTIES, NULL_PROTOTYPE, Tag } from "../../assembly/objects/formats/saved-file.js";
import {
  ATOM_DATA,
  BARE,
  BYTES_DATA,
  CHANNEL_LIMIT,
  DETOUR,
  FIRST_FIELD,
  Flavour,
  IDENTITY,
  Kind,
  MAX_LIST_LENGTH,
  OVERFLOW,
  PLACE_NODE,
  SPARSE_LENGTH,
  STORE_USED,
  TRAITS_SHIFT,
  Variety,
} from "../../assembly/objects/protocol.js";
import type { StillHeap } from "../snapshot/still-heap.js";
import { spanOf, startOf } from "../snapshot/values.js";
import type { BlockWriter } from "./blocks.js";
import { TEXT_TAGS, writeGroup, writeImmediate } from "./group-writer.js";
import { refuseToSave, type Step } from "./refusal.js";
import { Census, Words, isLive, runsOf } from "./shared-heap.js";

/** What a run of slots holds. */
const enum Mode {
  Values,
  Entries,
  Members,
  Links,
}

/** The words of a frame, which is a run of slots that have yet to be written. */
const enum Frame {
  Container,
  Mode,
  Start,
  Next,
  End,
  /** The place of the first in its container. */
  Index,
  Size,
}

const ATOM_FORM = 4;
const RECENT_SHAPES = 1024;
const ENTRY_BYTES = 2 * SLOT_BYTES;

export class Saver {
  private readonly census: Census;
  private readonly frames = new Words();
  /** By rank among the repeated objects: one more than its number in the file, once it has been written. */
  private readonly numbers: Int32Array;
  /** A record may have a struct's shape, so these are apart. */
  private readonly declarations = new Map<number, number>();
  /** For each: its address, its number and its count of keys. */
  private readonly recentShapes = new Uint32Array(3 * RECENT_SHAPES);
  private valueCount = 0;
  private keyListCount = 0;
  private groupCount = 0;
  private view: Int32Array;

  constructor(
    private readonly heap: StillHeap,
    private readonly firstType: number,
    endAddress: number,
    private readonly rootSlot: number,
    private readonly output: BlockWriter,
  ) {
    this.census = new Census(heap, firstType, endAddress, rootSlot);
    this.numbers = new Int32Array(this.census.repeated.size);
    // The census has healed every slot, so nothing moves from here on.
    this.view = new Int32Array(heap.words.buffer);
  }

  run(): void {
    this.value(this.rootSlot);
    while (this.frames.length) this.step();
    this.output.finish();
  }

  /** Goes along the top frame, until another lies on it. */
  private step(): void {
    const { frames } = this;
    const { items, length } = frames;
    const frame = length - Frame.Size;
    const end = items[frame + Frame.End];
    const mode: Mode = items[frame + Frame.Mode];
    let slot = items[frame + Frame.Next];
    if (slot === end) return void (frames.length = frame);
    if (mode !== Mode.Values) return this.stepSlowly(frame, mode, slot);
    for (; slot < end && frames.length === length; slot += SLOT_BYTES) {
      items[frame + Frame.Next] = slot + SLOT_BYTES;
      // So a chain of any length takes one frame, unless a refusal may need the path.
      if (slot + SLOT_BYTES === end && !this.census.hasProgramObjects) frames.length = frame;
      this.value(slot);
    }
  }

  private stepSlowly(frame: number, mode: Mode, slot: number): void {
    const { items } = this.frames;
    items[frame + Frame.Next] = slot + (mode === Mode.Members ? ENTRY_BYTES : SLOT_BYTES);
    if (mode === Mode.Links) return this.group(this.heap.load(slot));
    const offset = slot - items[frame + Frame.Start];
    if (offset % ENTRY_BYTES || this.hasEntry(items[frame + Frame.Container], offset / ENTRY_BYTES)) this.value(slot);
    else items[frame + Frame.Next] = slot + ENTRY_BYTES;
  }

  private push(container: number, mode: Mode, start: number, count: number, index: number): void {
    if (count <= 0) return;
    const { frames } = this;
    frames.reserve(Frame.Size);
    const { items, length: frame } = frames;
    items[frame + Frame.Container] = container;
    items[frame + Frame.Mode] = mode;
    items[frame + Frame.Start] = items[frame + Frame.Next] = start;
    items[frame + Frame.End] = start + count * SLOT_BYTES;
    items[frame + Frame.Index] = index;
    frames.length += Frame.Size;
  }

  private kindOf(object: number): Kind {
    return this.heap.typeIdOf(object) - this.firstType;
  }

  /** -1 unless it is repeated. */
  private rankOf(object: number): number {
    const { repeated } = this.census;
    return repeated.has(object) ? repeated.rankOf(object) : -1;
  }

  private value(slot: number): void {
    const { heap, output } = this;
    const word = this.view[slot >>> 2];
    output.reserve();
    if (word & 1) return writeImmediate(output, word);
    const object = heap.load(slot);
    const rank = this.rankOf(object);
    if (rank >= 0 && this.numbers[rank]) {
      output.byte(Tag.Again);
      return output.count(this.numbers[rank] - 1);
    }
    const kind = this.kindOf(object);
    const keep = rank >= 0 ? KEEP : 0;
    if (kind === Kind.Atom) this.atom(object, keep);
    else if (kind === Kind.Record) this.record(object, keep);
    else if (kind === Kind.List) this.list(object, keep);
    else this.other(object, kind, keep);
    if (keep) this.numbers[rank] = ++this.valueCount;
  }

  private atom(atom: number, keep: number): void {
    const form = this.heap.wordAt(atom + ATOM_FORM);
    this.output.byte(TEXT_TAGS[form & 3] | keep);
    this.output.data(this.view, (atom + ATOM_DATA) >>> 2, form >>> 2);
  }

  private flagsOf(bearer: number): number {
    const traits = this.heap.wordAt(bearer + IDENTITY) >>> TRAITS_SHIFT;
    return (traits & ~BARE) | (traits & BARE ? NULL_PROTOTYPE : 0);
  }

  private record(record: number, keep: number): void {
    const { heap, output } = this;
    const body = heap.load(record);
    const isDictionary = this.kindOf(body) !== Kind.Shape;
    output.byte((isDictionary ? Tag.Dictionary : Tag.Object) | keep);
    output.byte(this.flagsOf(record));
    if (isDictionary) return this.entries(record, Mode.Entries);
    const count = this.keyList(body);
    const inline = Math.min(count, heap.slotCountOf(record) - FIRST_FIELD);
    if (count > inline) this.push(record, Mode.Values, heap.load(record + OVERFLOW), count - inline, inline);
    this.push(record, Mode.Values, record + FIRST_FIELD * SLOT_BYTES, inline, 0);
  }

  /** Returns the number of keys. */
  private keyList(shape: number): number {
    const { output, recentShapes } = this;
    const at = ((shape >>> 4) & (RECENT_SHAPES - 1)) * 3;
    if (recentShapes[at] === shape) output.count(recentShapes[at + 1]);
    else this.uncommonKeyList(shape, at);
    return recentShapes[at + 2];
  }

  private uncommonKeyList(shape: number, at: number): void {
    const { heap, output, recentShapes } = this;
    const keys = heap.load(shape);
    const count = heap.slotCountOf(keys);
    const rank = this.rankOf(shape);
    let number = rank < 0 ? 0 : this.numbers[rank];
    output.count(number);
    if (!number) {
      output.count(count);
      for (let index = 0; index < count; index++) this.value(keys + index * SLOT_BYTES);
      number = ++this.keyListCount;
      if (rank >= 0) this.numbers[rank] = number;
    }
    recentShapes[at] = shape;
    recentShapes[at + 1] = number;
    recentShapes[at + 2] = count;
  }

  private list(list: number, keep: number): void {
    const { heap, output } = this;
    const body = heap.load(list);
    const properties = heap.load(list + IDENTITY);
    const isSparse = body !== 0 && this.kindOf(body) === Kind.Map;
    output.byte((isSparse ? Tag.SparseArray : Tag.Array) | keep);
    output.byte(properties ? this.flagsOf(properties) | NAMED_PROPERTIES : this.flagsOf(list));
    if (isSparse) output.count(heap.wordAt(body + SPARSE_LENGTH));
    if (isSparse) this.entries(list, Mode.Entries);
    else this.elements(list, body);
    if (properties) this.record(properties, 0);
  }

  private elements(list: number, backing: number): void {
    const { heap, output } = this;
    if (!backing) return output.count(0);
    if (heap.wordAt(list + DETOUR + 4)) return this.elementsByRuns(list, backing);
    const count = spanOf(heap, backing);
    output.count(count);
    this.push(list, Mode.Values, backing + startOf(heap, backing) * SLOT_BYTES, count, 0);
  }

  private elementsByRuns(list: number, backing: number): void {
    const { heap, output } = this;
    const runs = runsOf(heap, list, backing);
    let index = 0;
    for (let at = 0; at < runs.length; at += 2) index += runs[at + 1] - runs[at];
    output.count(index);
    for (let at = runs.length - 2; at >= 0; at -= 2) {
      const count = runs[at + 1] - runs[at];
      this.push(list, Mode.Values, backing + runs[at] * SLOT_BYTES, count, (index -= count));
    }
  }

  private tableOf(container: number): number {
    return this.kindOf(container) <= Kind.List ? this.heap.load(container) : container;
  }

  private hasEntry(container: number, entry: number): boolean {
    const { heap } = this;
    const table = this.tableOf(container);
    const store = heap.load(table);
    if (!isLive(heap, store, entry)) return false;
    if (this.kindOf(container) !== Kind.List) return true;
    // A sparse array may have strays.
    return (this.keyAt(heap.load(store) + entry * ENTRY_BYTES) as number) < heap.wordAt(table + SPARSE_LENGTH);
  }

  private entries(container: number, mode: Mode): void {
    const { heap } = this;
    const store = heap.load(this.tableOf(container));
    const used = store && heap.wordAt(store + STORE_USED);
    let count = 0;
    for (let entry = 0; entry < used; entry++) if (this.hasEntry(container, entry)) count++;
    this.output.count(count);
    if (count) this.push(container, mode, heap.load(store), 2 * used, 0);
  }

  private other(object: number, kind: Kind, keep: number): void {
    const { heap, output, view } = this;
    if (kind === Kind.Float || kind === Kind.Date) {
      output.byte((kind === Kind.Float ? Tag.Float : Tag.Date) | keep);
      output.float(view, object >>> 2);
    } else if (kind === Kind.Map || kind === Kind.Set) {
      output.byte((kind === Kind.Map ? Tag.Map : Tag.Set) | keep);
      this.entries(object, kind === Kind.Map ? Mode.Entries : Mode.Members);
    } else if (kind === Kind.Frozen) {
      output.byte(Tag.Frozen | keep);
      output.count(heap.wordAt(object + PLACE_NODE));
      this.group(heap.load(object));
    } else if (kind === Kind.Channel) {
      const limit = heap.wordAt(object + CHANNEL_LIMIT);
      output.byte(Tag.Channel | keep);
      output.count(limit ? 0 : 1);
      output.count(limit === MAX_LIST_LENGTH ? 0 : limit);
      this.elements(object, heap.load(object));
    } else if (kind === Kind.Bytes) {
      this.bytes(object, keep);
    } else if (kind >= Kind.Struct) {
      this.struct(object, kind - Kind.Struct, keep);
    } else {
      refuseToSave(heap.manifest.boundary?.typeNames[heap.typeIdOf(object)], this.path());
    }
  }

  private bytes(object: number, keep: number): void {
    const { heap, output } = this;
    const variety = heap.wordAt(object);
    if (variety >= Variety.Mutex) return output.byte((variety === Variety.Mutex ? Tag.Mutex : Tag.Condition) | keep);
    output.byte(Tag.Bytes | keep);
    output.count(variety);
    output.data(this.view, (object + BYTES_DATA) >>> 2, heap.payloadBytesOf(object) - BYTES_DATA);
  }

  private struct(struct: number, references: number, keep: number): void {
    const { heap, output, declarations } = this;
    const shape = heap.load(struct);
    const firstCell = ((references + 2) >> 1) * 8;
    const end = heap.payloadBytesOf(struct);
    output.byte(Tag.Struct | keep);
    output.count(declarations.get(shape) ?? 0);
    if (!declarations.has(shape)) {
      declarations.set(shape, declarations.size + 1);
      output.count(heap.slotCountOf(heap.load(shape)) - 1);
      output.count(references);
      output.count((end - firstCell) / 8);
      this.value(heap.load(shape));
    }
    for (let offset = firstCell; offset < end; offset += 8) {
      output.reserve();
      output.float(this.view, (struct + offset) >>> 2);
    }
    this.push(struct, Mode.Values, struct + SLOT_BYTES, references, 0);
  }

  /** A chunk is its bytes, or a list of those and its links. */
  private group(chunk: number): void {
    const { heap, output } = this;
    const rank = this.rankOf(chunk);
    const number = rank < 0 ? 0 : this.numbers[rank];
    output.reserve();
    output.count(number);
    if (number) return;
    this.groupCount++;
    if (rank >= 0) this.numbers[rank] = this.groupCount;
    const backing = this.kindOf(chunk) === Kind.List ? heap.load(chunk) : 0;
    const first = backing && startOf(heap, backing);
    const bytes = backing ? heap.loadAt(backing, first) : chunk;
    const links = backing && spanOf(heap, backing) - 1;
    writeGroup(output, this.view, (bytes + BYTES_DATA) >>> 2, (bytes + heap.payloadBytesOf(bytes)) >>> 2, links);
    this.push(chunk, Mode.Links, backing + (first + 1) * SLOT_BYTES, links, 0);
  }

  /** A number or a string as it is, and anything else as an object. */
  private keyAt(slot: number): unknown {
    const { heap, view } = this;
    const word = view[slot >>> 2];
    if (word & 1) return word & 2 ? [undefined, null, false, true][word >> 2] : word >> 2;
    const key = heap.load(slot);
    if (this.kindOf(key) === Kind.Float) return new Float64Array(view.buffer, key, 1)[0];
    const form = this.kindOf(key) === Kind.Atom ? heap.wordAt(key + ATOM_FORM) : Flavour.BigInt;
    const isWide = (form & 3) === Flavour.Utf16;
    return (form & 3) === Flavour.BigInt ? {} : heap.textAt(key + ATOM_DATA, form >>> (isWide ? 3 : 2), isWide);
  }

  /** To the value that is being written. Some frames may not have begun. */
  private path(): Step[] {
    const { heap } = this;
    const { items, length } = this.frames;
    const steps: Step[] = [];
    for (let frame = 0; frame < length; frame += Frame.Size) {
      const [container, mode, start, next] = items.subarray(frame);
      if (next === start) continue;
      const kind = this.kindOf(container);
      const at = items[frame + Frame.Index] + (next - start) / SLOT_BYTES - (mode === Mode.Members ? 2 : 1);
      const keys = kind >= Kind.Struct || (kind === Kind.Record && !mode) ? heap.load(heap.load(container)) : 0;
      const keySlot = mode
        ? start + (at & ~1) * SLOT_BYTES
        : keys && keys + (kind === Kind.Record ? at * SLOT_BYTES : 0);
      steps.push({ kind, at, isTable: mode !== Mode.Values, key: keySlot ? this.keyAt(keySlot) : at });
    }
    return steps;
  }
}
