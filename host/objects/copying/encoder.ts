// Describes plain values on a tape, without recursion. It runs before the heap is touched, so a
// refusal changes nothing, and a getter that it calls may itself use the heap, with another encoder.

import {
  Constant,
  Flavour,
  KNOWN_SHAPE,
  Kind,
  MAX_LIST_LENGTH,
  MAX_SHAPE_KEYS,
  MAX_SHAPE_KEY_LENGTH,
  Op,
  SHORT_ATOM_BYTES,
} from "../../../assembly/objects/protocol.js";
import { MAX_OBJECT_BYTES } from "../../../assembly/layout/gauges.js";
import { GRANULE_BYTES, SLOT_BYTES } from "../../../assembly/layout/heap.js";
import { InstanceHandle } from "../../bindings/instance-handle.js";
import type { Bytes } from "../refs/byte-watch.js";
import { UNCACHED_SLOT, type ShapeSlots } from "../refs/layouts.js";
import type { ObjectRuntime, TapeWriter } from "../refs/object-runtime.js";
import { refOf, type Oddities, type Ref } from "../refs/ref.js";
import { odditiesOf } from "./arrays.js";
import { lockOriginal } from "./built-ins.js";
import { Form, formOf } from "./contents.js";
import { Numbering } from "./numbering.js";
import { describeRefused, refuseOversized, stepTo, type Source } from "./refusal.js";
import { Tape } from "../calls/tape.js";
import { varietyOf } from "./varieties.js";

/** A container whose values are being written. */
interface Frame extends Source {
  number: number;
  position: number;
  count: number;
  isTable: boolean;
}

const KINDS: Partial<Record<Form, Kind>> = {
  [Form.Record]: Kind.Record,
  [Form.List]: Kind.List,
  [Form.Map]: Kind.Map,
  [Form.Set]: Kind.Set,
  [Form.Date]: Kind.Date,
  [Form.Binary]: Kind.Bytes,
};

const NO_ODDITIES: Oddities = { indices: undefined, names: [] };

const isLongKey = (key: string): boolean => key.length > MAX_SHAPE_KEY_LENGTH;

export class Encoder implements TapeWriter {
  readonly tape = new Tape();
  /** Set from the start of a tape until `reset` has run to its end. */
  isUsed = false;
  private frames: Frame[] = [];
  private readonly numbering = new Numbering();
  /** Keeps the handles on the tape from being swept. */
  private held: Ref[] | undefined = undefined;
  private name: unknown = undefined;
  /** The frozen copies of objects that have no mutable shared form. */
  private frozenCopies: Map<object, object> | undefined = undefined;
  /** The least that the values on the tape take in the heap. */
  private bytes = 0;
  private readonly mostBytes: number;
  /** In a strict heap, the plain objects on the tape and their forms, in turn. */
  private originals: (object | Form)[] | undefined = undefined;

  /** Only the outermost encoder may use the `shapes`, since tapes are read in the order in which they are finished. */
  constructor(
    private readonly runtime: ObjectRuntime,
    private readonly shapes?: ShapeSlots,
  ) {
    this.mostBytes = runtime.mutator.collector.shared.maxBytes;
    this.reset();
  }

  value(value: unknown, name?: unknown): void {
    if (this.primitive(value)) return;
    this.name = name;
    this.object(value);
    if (this.frames.length) this.fill();
  }

  spareOriginals(): void {
    this.originals = undefined;
  }

  /** Once the operation has taken effect. */
  lockOriginals(): void {
    const { originals } = this;
    for (let at = 0; originals && at < originals.length; at += 2) {
      if (originals[at + 1] === Form.Binary) this.runtime.originalBytes.add(originals[at] as Bytes);
      else lockOriginal(originals[at] as object, originals[at + 1] as Form);
    }
  }

  shape(keys: string[]): void {
    const { tape, shapes } = this;
    tape.op(Op.Record, shapes ? shapes.slotFor(keys) : UNCACHED_SLOT);
    if (shapes && !shapes.isNew) return tape.word(KNOWN_SHAPE);
    tape.word(keys.length);
    for (const key of keys) tape.text(key, Flavour.Latin1);
  }

  /** Hands the tape to the next operation. */
  send(): void {
    const { tape } = this;
    // A getter may have ended the scope of one of them.
    this.held?.forEach((ref) => ref.handle);
    tape.words[0] = this.numbering.count;
    this.runtime.port.send(tape.words, tape.length);
  }

  reset(): void {
    this.tape.rewind();
    this.runtime.port.dropTape();
    this.numbering.reset();
    if (this.frames.length) this.frames = [];
    this.held = this.name = this.frozenCopies = undefined;
    this.bytes = 0;
    if (this.runtime.mutator.collector.shared.isStrict) this.originals = [];
    this.isUsed = false;
  }

  private primitive(value: unknown): boolean {
    // Shorter ones may be shared.
    if (typeof value === "string" && value.length > SHORT_ATOM_BYTES) this.needs(value.length);
    return this.tape.primitive(value);
  }

  /** Refuses a value that cannot fit before time and memory go into describing it. */
  private needs(bytes: number): void {
    if ((this.bytes += bytes) > this.mostBytes) refuseOversized(this.mostBytes);
  }

  private fill(): void {
    const { frames, tape } = this;
    for (let current = frames[0]; frames.length;) {
      const frame = frames[frames.length - 1];
      const { container, keys, count } = frame;
      tape.reserve(0);
      if (frame.position === count) {
        if (frame.isTable && count) tape.op(Op.Seal, frame.number);
        frames.pop();
        continue;
      }
      if (frame !== current) {
        tape.op(Op.Resume, frame.number);
        tape.word(frame.position);
      }
      for (current = frame; current === frame && frame.position < count;) {
        const at = frame.position++;
        const value = keys ? container[keys[at]] : container[at];
        if (value === undefined && !keys && !(at in container)) {
          tape.reserve(0);
          tape.word(Constant.Hole);
        } else if (!this.primitive(value)) {
          this.object(value);
          current = frames[frames.length - 1];
        }
      }
    }
    tape.op(Op.End, 0);
  }

  private object(value: unknown): void {
    if (typeof value !== "object") this.refuse(value);
    const object = value as object;
    const ref = refOf(object);
    if (ref) return this.shared(ref);
    if (this.frozen(object)) return;
    const form = formOf(object);
    if (form === undefined)
      return this.shared((object instanceof InstanceHandle && this.runtime.adopt(object)) || this.refuse(object));
    this.originals?.push(object, form);
    if (form > Form.Date && !ArrayBuffer.isView(object)) return this.asFrozen(object);
    const number = this.numbering.meet(object);
    if (number >= 0) this.tape.op(Op.Made, number);
    else this.open(object, KINDS[form]!, this.numbering.count - 1);
  }

  private frozen(object: object): boolean {
    const chunk = this.runtime.frozen.refer(object, this.tape);
    if (chunk) (this.held ??= []).push(chunk);
    return chunk !== undefined;
  }

  private asFrozen(object: object): void {
    const copies = (this.frozenCopies ??= new Map<object, object>());
    if (!copies.has(object)) copies.set(object, this.runtime.frozen.freeze(object) as object);
    this.frozen(copies.get(object)!);
  }

  private open(object: object, kind: Kind, number: number): void {
    const { tape } = this;
    let container = object as Source["container"];
    let keys: string[] | undefined;
    let count: number;
    if (kind === Kind.Bytes) {
      const view = object as ArrayBufferView;
      if (view.byteLength > MAX_OBJECT_BYTES) refuseOversized(MAX_OBJECT_BYTES);
      this.needs(view.byteLength);
      return tape.bytes(varietyOf(view), view);
    }
    if (kind === Kind.Date) {
      tape.op(Op.Date, 0);
      return tape.float((object as Date).getTime());
    }
    if (kind === Kind.List) return this.openList(object as unknown[], number);
    if (kind === Kind.Record && (keys = Object.keys(object)).length <= MAX_SHAPE_KEYS && !keys.some(isLongKey)) {
      count = keys.length;
      this.shape(keys);
    } else {
      const items: unknown[] = [];
      if (keys) for (const key of keys) items.push(key, container[key]);
      else (object as Map<unknown, unknown>).forEach((value, key) => items.push(key, kind === Kind.Set || value));
      container = items as unknown as Source["container"];
      keys = undefined;
      count = items.length;
      tape.op(Op.Table, kind);
      tape.word(count / 2);
    }
    this.needs(GRANULE_BYTES + count * SLOT_BYTES);
    if (kind === Kind.Record && Object.getPrototypeOf(object) === null) {
      tape.reserve(0);
      tape.op(Op.Bare, number);
    }
    this.frames.push({ container, keys, kind, number, position: 0, count, isTable: !keys });
  }

  private openList(array: unknown[], number: number): void {
    const { tape } = this;
    const { length } = array;
    const { indices, names } = odditiesOf(array) ?? NO_ODDITIES;
    const items = indices ? indices.flatMap((index) => [index, array[index]]) : array;
    const count = indices ? items.length : length;
    if (count > MAX_LIST_LENGTH) throw new RangeError(`A shared array has at most ${MAX_LIST_LENGTH} elements.`);
    this.needs(GRANULE_BYTES + count * SLOT_BYTES);
    if (indices) {
      tape.op(Op.Table, Kind.List);
      tape.word(indices.length);
      tape.word(length);
    } else {
      tape.op(Op.List, length);
    }
    const container = items as unknown as Source["container"];
    const kind = indices ? Kind.Record : Kind.List;
    this.frames.push({ container, keys: undefined, kind, number, position: 0, count, isTable: !!indices });
    if (!names.length) return;
    const properties = Object.fromEntries(names.map((name) => [name, Reflect.get(array, name)]));
    this.numbering.meet(properties);
    tape.op(Op.Extend, number);
    this.open(properties, Kind.Record, this.numbering.count - 1);
  }

  private shared(ref: Ref): void {
    if (ref.runtime !== this.runtime) this.refuse(ref.facade);
    (this.held ??= []).push(ref);
    ref.shareRestriction();
    this.tape.op(Op.Handle, ref.handle);
  }

  private refuse(value: unknown): never {
    const steps = this.frames.map((frame) => (frame.position ? stepTo(frame, frame.position - 1) : ""));
    throw new TypeError(describeRefused(value, this.name, steps));
  }
}
