// Turns a value into chunks, without recursion. It runs before the heap is touched, so a refusal changes nothing.
//
// A node is written after its values, when its weight and the tiers of those values tell where it belongs.

import { Kind, MAX_LIST_LENGTH, MAX_SHAPE_KEYS, MAX_SHAPE_KEY_LENGTH } from "../../../assembly/objects/protocol.js";
import { odditiesOf } from "../copying/arrays.js";
import { Form, formOf, keyedValuesOf, valuesOf } from "../copying/contents.js";
import { Numbering } from "../copying/numbering.js";
import { describeRefused, refuseOversized, stepTo, stepToKey, type Source } from "../copying/refusal.js";
import { KeyPath } from "../refs/key-path.js";
import { ChunkWriter, HOLE, Output, Place, type Draft, type Shape } from "./chunk-writer.js";
import {
  COUNT_SHIFT,
  IS_BARE,
  MOST_LIGHT_WEIGHT,
  MOST_WEIGHT,
  NODE_BITS,
  NODE_MASK,
  Tier,
} from "../../../assembly/objects/formats/chunks.js";

/** An object whose values are being gathered. */
interface Frame extends Source {
  form: Form;
  isBare: boolean;
  shape: Shape | undefined;
  place: Place;
  number: number;
  position: number;
  count: number;
  /** Where its values start on the stack of them. */
  base: number;
  /** So far. */
  weight: number;
}

/** A header and an entry. */
const NODE_WEIGHT = 2;
const LEAST_MARKS = 256;
/** From one value to the next. */
const MOST_KEPT_SHAPES = 256;

const isLongKey = (key: string): boolean => key.length > MAX_SHAPE_KEY_LENGTH;

export class Freezer {
  readonly output = new Output();
  /** By tier. */
  private readonly writers = [Tier.Closed, Tier.Linked, Tier.Single].map((tier) => new ChunkWriter(this.output, tier));
  private frames: Frame[] = [];
  private values: unknown[] = [];
  private top = 0;
  /** Of the strings so far, at least. They are written only with their node, which is too late to refuse. */
  private textBytes = 0;
  private readonly numbering = new Numbering();
  /**
   * Two words for each number, as a `Place` for each would keep the engine's collector busy. A finished object has its
   * weight and node, then its draft's number. An open one has the complement of its depth.
   */
  private marks = new Int32Array(LEAST_MARKS);
  private shapes = new KeyPath<Shape>();
  private shapeCount = 0;

  /** `placeOf` knows the objects that are frozen already. No heap has room for more than `mostBytes`. */
  constructor(
    private readonly placeOf: (object: object) => Place | undefined,
    private readonly mostBytes: number,
  ) {}

  /** Fills `output`, and returns the place of a value that is not frozen yet. */
  write(value: unknown): Place {
    const { frames } = this;
    this.numbering.meet(value as object);
    const outermost = this.open(value);
    while (frames.length) {
      const frame = frames[frames.length - 1];
      if (this.gather(frame)) this.finish(frame);
    }
    for (const writer of this.writers) writer.close();
    this.output.finish();
    return outermost;
  }

  reset(): void {
    for (const writer of this.writers) writer.reset();
    this.output.reset();
    this.frames = [];
    this.values = [];
    this.top = this.textBytes = 0;
    this.numbering.reset();
    if (this.marks.length > LEAST_MARKS) this.marks = new Int32Array(LEAST_MARKS);
    if (this.shapeCount > MOST_KEPT_SHAPES) [this.shapes, this.shapeCount] = [new KeyPath(), 0];
  }

  /** Returns false if it has stopped at an object whose own values must be gathered first. */
  private gather(frame: Frame): boolean {
    const { container, keys, count, form } = frame;
    const { values } = this;
    while (frame.position < count) {
      const at = frame.position++;
      let value = keys ? container[keys[at]] : container[at];
      if (typeof value === "string") {
        frame.weight += 2 + (value.length >> 2);
        if ((this.textBytes += value.length) > this.mostBytes) refuseOversized(this.mostBytes);
      } else if (typeof value === "number") {
        frame.weight += (value << 2) >> 2 === value ? 1 : 3;
      } else if (typeof value === "object" && value !== null) {
        if (form === Form.Binary) {
          frame.weight += Math.ceil((value as ArrayBufferView).byteLength / 4);
          this.checkRoom(frame.weight);
        } else {
          const place = this.placeOf(value) ?? this.recall(this.numbering.meet(value));
          if (!place) {
            this.open(value);
            return false;
          }
          // It leads back to an object that is still open.
          place.home ??= this.output.draft(Tier.Single);
          frame.weight += place.weight;
          value = place;
        }
      } else if (typeof value === "function" || typeof value === "symbol") {
        this.refuse(value);
      } else {
        frame.weight += typeof value === "bigint" ? 2 + (value.toString(16).length >> 2) : 1;
        if (value === undefined && form === Form.List && !(at in container)) value = HOLE;
      }
      values[this.top++] = value;
    }
    return true;
  }

  private recall(number: number): Place | undefined {
    if (number < 0) return undefined;
    const mark = this.marks[2 * number];
    if (mark < 0) return this.frames[~mark].place;
    return new Place(this.output.drafts[this.marks[2 * number + 1]], mark & NODE_MASK, mark >> NODE_BITS);
  }

  /** It has just been given its number. */
  private open(value: unknown): Place {
    const object = value as object;
    if (typeof value !== "object") this.refuse(value);
    const prototype: unknown = Array.isArray(object) ? Array.prototype : Object.getPrototypeOf(object);
    let form = prototype === Object.prototype ? Form.Record : formOf(object);
    if (form === undefined) this.refuse(value);
    let container = object as Source["container"];
    let keys: string[] | undefined;
    let shape: Shape | undefined;
    let kind = Kind.List;
    let isBare = false;
    if (form === Form.Record) {
      isBare = prototype === null;
      kind = Kind.Record;
      keys = Object.keys(container);
      shape = this.shapeOf(keys);
      if (!shape) {
        const entries: unknown[] = [];
        for (const key of keys) entries.push(key, container[key]);
        container = entries as unknown as Source["container"];
        keys = undefined;
        form = Form.Dictionary;
      }
    } else if (form === Form.List) {
      const oddities = odditiesOf(object as unknown[]);
      if (oddities) {
        container = keyedValuesOf(object as unknown[], oddities) as unknown as Source["container"];
        form = Form.Keyed;
      }
    } else {
      container = valuesOf(object, form) as unknown as Source["container"];
      kind = form === Form.Map ? Kind.Map : form === Form.Set ? Kind.Set : Kind.Record;
    }
    const count = keys ? keys.length : (container.length as number);
    if (count > MAX_LIST_LENGTH) throw new RangeError(`A shared array has at most ${MAX_LIST_LENGTH} elements.`);
    this.checkRoom(count);
    const place = new Place(undefined, 0, MOST_WEIGHT);
    const number = this.numbering.count - 1;
    if (2 * number === this.marks.length) {
      const marks = new Int32Array(4 * this.marks.length);
      marks.set(this.marks);
      this.marks = marks;
    }
    this.marks[2 * number] = ~this.frames.length;
    // The place is its parent's value, and its own values follow.
    const base = ++this.top;
    this.values[base - 1] = place;
    this.frames.push({
      container,
      keys,
      kind,
      form,
      isBare,
      shape,
      place,
      number,
      position: 0,
      count,
      base,
      weight: NODE_WEIGHT,
    });
    return place;
  }

  private finish(frame: Frame): void {
    const { values, top, frames } = this;
    const { place, keys, form, base, count, weight } = frame;
    const isLight = weight <= MOST_LIGHT_WEIGHT;
    // What a heavy record makes at once stays within the weight of a light one.
    const mostEager = isLight || form > Form.Dictionary ? Infinity : MOST_LIGHT_WEIGHT / (keys ? count : count / 2);
    let tier = isLight && !place.home ? Tier.Closed : Tier.Single;
    let isTangled = false;
    for (let at = base; at < top; at++) {
      const value = values[at];
      if (typeof value !== "object" || !(value instanceof Place)) continue;
      const home = value.home!;
      tier = Math.max(tier, home === this.writers[home.tier].draft ? home.tier : home.tier + 1);
      isTangled ||= home.tier === Tier.Single || value.weight > mostEager;
    }
    const writer = this.writers[(tier = Math.min(tier, Tier.Single))];
    const header = form | (frame.isBare ? IS_BARE : 0) | (keys ? 0 : count << COUNT_SHIFT);
    place.weight = Math.min(weight, MOST_WEIGHT);
    writer.begin(place, header, frame.shape, isTangled);
    for (let at = base; at < top; at++) {
      const value = values[at];
      if (typeof value === "object" && value instanceof Place) writer.place(value, mostEager);
      else writer.value(value);
      if (!isLight) this.checkRoom(writer.length);
    }
    this.marks[2 * frame.number] = (place.weight << NODE_BITS) | place.node;
    this.marks[2 * frame.number + 1] = (place.home as Draft).number;
    this.top = base;
    frames.pop();
    const parent = frames.length ? frames[frames.length - 1] : frame;
    parent.weight += place.weight;
    if (tier === Tier.Single) writer.close();
    else writer.closeIfFull(parent.weight > MOST_LIGHT_WEIGHT);
  }

  /** Undefined for the keys of a dictionary. */
  private shapeOf(keys: string[]): Shape | undefined {
    if (keys.length > MAX_SHAPE_KEYS) return undefined;
    const path = this.shapes.along(keys);
    if (path.value) return path.value;
    const fits = !keys.some(isLongKey);
    // Long keys are not worth keeping.
    this.shapeCount += fits ? 1 : MOST_KEPT_SHAPES + 1;
    if (!fits) return undefined;
    return (path.value = { text: JSON.stringify(keys), homes: [undefined, undefined, undefined], nodes: [0, 0, 0] });
  }

  private checkRoom(words: number): void {
    if (4 * (this.output.length + words) > this.mostBytes) refuseOversized(this.mostBytes);
  }

  private refuse(value: unknown): never {
    const steps = this.frames.map((frame) => {
      const at = frame.position - 1;
      if (frame.form === Form.Error) return `.${frame.container[at - 1] as string}`;
      if (frame.form === Form.Keyed) return stepToKey(frame.container[at - 1]);
      return frame.form === Form.Set ? `.keys()[${at}]` : stepTo(frame, at);
    });
    throw new TypeError(describeRefused(value, undefined, steps, "freeze"));
  }
}
