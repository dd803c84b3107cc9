// Makes real frozen objects from nodes.
//
// A light node is made by recursion, which its weight bounds. A tangled one may be part of a cycle or of a chain of
// any length, so it is made empty, and filled in its turn.

import {
  ARGUMENT_SHIFT,
  CODE_MASK,
  Constant,
  MAIL_FIRST,
  MAIL_SECOND,
  Op,
} from "../../../assembly/objects/protocol.js";
import { Views } from "../calls/views.js";
import { lengthen } from "../copying/arrays.js";
import { lock, newBinary, newError } from "../copying/built-ins.js";
import { Form } from "../copying/contents.js";
import { makerFor, setOwn, type RecordMaker, type ValueSource } from "../copying/makers.js";
import { atomAt } from "../calls/text.js";
import { ByteWatch, bytesOf, type Bytes } from "../refs/byte-watch.js";
import type { ObjectRuntime } from "../refs/object-runtime.js";
import { Cache } from "./cache.js";
import { Chunk, Origin } from "./chunk.js";
import { RecentShapes } from "./recent-shapes.js";
import {
  COUNT_SHIFT,
  FAR_LINK,
  FORM_MASK,
  IS_BARE,
  IS_LAZY,
  IS_TANGLED,
  LINK_SHIFT,
  MOST_WEIGHT,
  NODE_MASK,
  OFFSET_SHIFT,
} from "../../../assembly/objects/formats/chunks.js";

/** By `Constant`, shifted. */
const CONSTANTS = [undefined, null, false, true];
const LAZY_MASK = (IS_LAZY << ARGUMENT_SHIFT) | (CODE_MASK << 1) | 1;
const LAZY_WORD = (IS_LAZY << ARGUMENT_SHIFT) | (Op.Handle << 1);

const WRITTEN =
  "An ArrayBuffer or a frozen typed array that was read from the heap has been written to. That reaches no other thread. Store it again after the write, or share a typed array that is not frozen.";

export class Reader implements ValueSource {
  readonly cache: Cache;
  /** This thread's copies of binary data. */
  readonly copies: ByteWatch;
  /** Of the whole heap, as far as this thread has needed it. */
  private views: Views;
  /** The chunk that is being read, and the next word. */
  private chunk: Chunk | undefined = undefined;
  private at = 0;
  /** The chunks whose tangled nodes the read under way has made. */
  private tangled: Chunk[] = [];
  private readonly shapes = new RecentShapes();

  constructor(private readonly runtime: ObjectRuntime) {
    this.cache = new Cache(runtime);
    this.copies = new ByteWatch(runtime, WRITTEN, (copy) => this.disownIfChanged(copy));
    this.views = this.viewAll();
  }

  /** The value for a word of `Kind.Frozen` that the runtime has just returned. */
  receive(code: number): object {
    const node = this.runtime.port.words[MAIL_SECOND / 4];
    return this.read(this.chunkFor(code), node);
  }

  chunkFor(code: number): Chunk {
    const { handles, port } = this.runtime;
    const known = handles.find(code >>> ARGUMENT_SHIFT);
    if (known) return known as Chunk;
    const address = port.floats[0];
    if (address + port.words[MAIL_FIRST / 4] > this.views.bytes.length) this.views = this.viewAll();
    return handles.add(new Chunk(this.runtime, code, this.views.words, (address / 4) | 0)) as Chunk;
  }

  read(chunk: Chunk, node: number): object {
    return chunk.made[node] ?? this.makeWhole(chunk, node);
  }

  weightOf(chunk: Chunk, node: number): number {
    return this.views.words[chunk.entries + node] & MOST_WEIGHT;
  }

  /** Whether this thread's copy of binary data, which it could have changed, is as it was made. */
  isIntact(chunk: Chunk, node: number): boolean {
    const { words } = this.views;
    const start = this.startOf(chunk, node);
    if ((words[start] & FORM_MASK) !== Form.Binary) return true;
    // After the header come the class, an instruction and the length.
    const frozen = new Uint8Array(words.buffer, (start + 4) * 4, words[start + 3] >>> 0);
    if (isSame(bytesOf(chunk.made[node] as Bytes), frozen)) return true;
    // It is a plain value from now on, and the next read makes another.
    chunk.made[node] = undefined;
    return false;
  }

  private disownIfChanged(copy: Bytes): boolean {
    const chunk = Origin.of(copy);
    const node = chunk ? chunk.nodeOf(copy) : -1;
    return node >= 0 && !this.isIntact(chunk!, node);
  }

  value(): unknown {
    const { views } = this;
    const { words } = views;
    const word = words[this.at++];
    if (word & 1) return word & 2 ? CONSTANTS[word >> 2] : word >> 2;
    const op = (word >> 1) & CODE_MASK;
    const argument = word >>> ARGUMENT_SHIFT;
    const { at } = this;
    if (op === Op.Atom) {
      this.at = at + 1 + ((words[at] + 3) >> 2);
      return atomAt(views, at + 1, words[at], argument);
    }
    if (op === Op.Float) {
      this.at = at + 2;
      return views.floatAt(at);
    }
    let chunk = this.chunk!;
    if (op === Op.Handle) {
      const link = this.link(argument);
      chunk = (chunk.followed ??= [])[link] ??= this.follow(chunk, link);
    }
    return chunk.made[argument & NODE_MASK] ?? this.make(chunk, argument & NODE_MASK);
  }

  private viewAll(): Views {
    return new Views(this.runtime.mutator.collector.shared.memory.buffer);
  }

  private startOf(chunk: Chunk, node: number): number {
    return chunk.body + ((this.views.words[chunk.entries + node] & ~IS_TANGLED) >> OFFSET_SHIFT);
  }

  private link(argument: number): number {
    return argument >> LINK_SHIFT === FAR_LINK ? this.views.words[this.at++] : argument >> LINK_SHIFT;
  }

  private follow(chunk: Chunk, link: number): Chunk {
    return this.chunkFor(this.runtime.read(this.runtime.wasm.follow, chunk, link));
  }

  private bytes(): Uint8Array {
    const start = (this.at + 2) * 4;
    return this.views.bytes.subarray(start, start + (this.views.words[this.at + 1] >>> 0));
  }

  private makeWhole(chunk: Chunk, node: number): object {
    const { tangled } = this;
    let object: object;
    try {
      object = this.make(chunk, node);
      for (let next = 0; next < tangled.length; next++) {
        this.chunk = tangled[next];
        this.at = this.startOf(this.chunk, 0);
        this.fill(this.chunk.made[0]!);
      }
    } catch (error) {
      // Nothing half made may be found again. There are no calls here, as the stack may be full.
      for (let next = 0; next < tangled.length; next++) tangled[next].made[0] = undefined;
      throw error;
    } finally {
      this.chunk = undefined;
      if (tangled.length) this.tangled = [];
    }
    this.cache.check();
    return object;
  }

  private make(chunk: Chunk, node: number): object {
    const { chunk: outer, at: resume } = this;
    const { words } = this.views;
    const entry = words[chunk.entries + node];
    const start = chunk.body + ((entry & ~IS_TANGLED) >> OFFSET_SHIFT);
    const header = words[start];
    this.chunk = chunk;
    this.at = start + 1;
    let object: object;
    if (entry & IS_TANGLED) {
      object = new Origin(this.empty(header), chunk);
      this.tangled.push(chunk);
    } else if ((header & (FORM_MASK | IS_BARE)) === Form.Record) {
      object = Object.freeze(new Origin(this.shape(header).make(this), chunk));
    } else if ((header & FORM_MASK) === Form.List) {
      object = Object.freeze(new Origin(this.elements(new Array<unknown>(header >>> COUNT_SHIFT)), chunk));
    } else {
      object = new Origin(this.empty(header), chunk);
      this.at = start;
      this.fill(object);
    }
    this.cache.madeWords += this.at - start;
    this.chunk = outer;
    this.at = resume;
    return (chunk.made[node] = object);
  }

  private shape(header: number): RecordMaker {
    const chunk = this.chunk!;
    const node = header >>> COUNT_SHIFT;
    if (!chunk.made[node]) {
      const resume = this.at;
      const start = (this.at = this.startOf(chunk, node));
      chunk.made[node] = this.shapes.find(this.views.words, start, () => makerFor(this.value() as string));
      this.at = resume;
    }
    return chunk.made[node] as RecordMaker;
  }

  private elements(list: unknown[]): unknown[] {
    const { words } = this.views;
    for (let index = 0; index < list.length; index++) {
      if (words[this.at] === Constant.Hole) this.at++;
      else list[index] = this.value();
    }
    return list;
  }

  private empty(header: number): object {
    switch (header & FORM_MASK) {
      case Form.List:
        return new Array<unknown>(header >>> COUNT_SHIFT);
      case Form.Keyed:
        return [];
      case Form.Map:
        return new Map();
      case Form.Set:
        return new Set();
      case Form.Date:
        return new Date(this.value() as number);
      case Form.RegExp:
        return new RegExp(this.value() as string, this.value() as string);
      case Form.Error:
        return newError(this.value() as number);
      case Form.Binary: {
        const object = newBinary(this.value() as number, this.bytes(), true) as Bytes;
        this.copies.add(object);
        this.cache.madeWords += this.views.words[this.at + 1] >>> 2;
        return object;
      }
      case Form.Boxed:
        return Object(this.value()) as object;
      default:
        // `Object.create(null)` would make a dictionary, which is slower to read.
        return header & IS_BARE ? (Object.setPrototypeOf({}, null) as object) : {};
    }
  }

  /** Starts at the node's header. */
  private fill(object: object): void {
    const start = this.at;
    const header = this.views.words[this.at++];
    const form: Form = header & FORM_MASK;
    let left = header >>> COUNT_SHIFT;
    if (form === Form.Record) for (const key of this.shape(header).keys) this.property(object, key);
    if (form === Form.Dictionary) for (; left; left -= 2) this.property(object, this.value() as string);
    if (form === Form.List) this.elements(object as unknown[]);
    if (form === Form.Map) for (; left; left -= 2) (object as Map<unknown, unknown>).set(this.value(), this.value());
    if (form === Form.Set) for (; left; left--) (object as Set<unknown>).add(this.value());
    if (form === Form.Keyed) {
      const length = this.value() as number;
      for (; left > 1; left -= 2) setOwn(object, this.value() as string, this.value());
      lengthen(object as unknown[], length);
    }
    if (form === Form.Error) {
      for (this.value(); left > 1; left -= 2)
        Object.defineProperty(object, this.value() as string, { value: this.value() });
    }
    this.cache.madeWords += this.at - start;
    lock(object, form);
  }

  private property(record: object, key: string): void {
    const word = this.views.words[this.at];
    if ((word & LAZY_MASK) !== LAZY_WORD) return setOwn(record, key, this.value());
    this.at++;
    const link = this.link(word >>> ARGUMENT_SHIFT);
    const get = this.getter(this.chunk!, link, (word >>> ARGUMENT_SHIFT) & NODE_MASK);
    Object.defineProperty(record, key, { get, enumerable: true });
  }

  /** It does not use `this`, which a proxy or a copy of its descriptor would change. */
  private getter(chunk: Chunk, link: number, node: number): () => object {
    const index = chunk.lazyCount++;
    return () => chunk.reached?.[index] ?? this.cache.keep(chunk, index, this.read(this.follow(chunk, link), node));
  }
}

/** Both start on a whole word. */
function isSame(left: Uint8Array, right: Uint8Array): boolean {
  if (left.length !== right.length) return false;
  const [one, other] = [left, right].map(
    ({ buffer, byteOffset }) => new Int32Array(buffer, byteOffset, left.length >>> 2),
  );
  for (let at = 0; at < one.length; at++) if (one[at] !== other[at]) return false;
  for (let at = 4 * one.length; at < left.length; at++) if (left[at] !== right[at]) return false;
  return true;
}
