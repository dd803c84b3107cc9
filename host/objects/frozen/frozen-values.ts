// The frozen values of one heap on one thread.

import { Op } from "../../../assembly/objects/protocol.js";
import type { Tape } from "../calls/tape.js";
import type { Bytes } from "../refs/byte-watch.js";
import type { FrozenObjects, ObjectRuntime } from "../refs/object-runtime.js";
import type { Ref } from "../refs/ref.js";
import { Place, type Draft } from "./chunk-writer.js";
import { Origin, type Chunk } from "./chunk.js";
import { Freezer } from "./freezer.js";
import { Reader } from "./reader.js";

/** What `heap.freeze` makes of a value. */
export type Frozen<Value> = Value extends Date | RegExp | Error | ArrayBuffer | ArrayBufferView
  ? Value
  : Value extends ReadonlyMap<infer Key, infer Item>
    ? ReadonlyMap<Frozen<Key>, Frozen<Item>>
    : Value extends ReadonlySet<infer Item>
      ? ReadonlySet<Frozen<Item>>
      : Value extends object
        ? { readonly [Key in keyof Value]: Frozen<Value[Key]> }
        : Value;

export class FrozenValues implements FrozenObjects {
  private readonly reader: Reader;
  /** Undefined while it is in use: a getter that it calls may freeze something else. */
  private freezer: Freezer | undefined = undefined;

  constructor(private readonly runtime: ObjectRuntime) {
    this.reader = new Reader(runtime);
  }

  freeze(value: unknown): unknown {
    if (typeof value !== "object" && typeof value !== "function" && typeof value !== "symbol") return value;
    if (value === null || this.has(value)) return value;
    const { runtime } = this;
    const { maxBytes } = runtime.mutator.collector.shared;
    const freezer = this.freezer ?? new Freezer((object) => this.placeOf(object), maxBytes);
    this.freezer = undefined;
    const { home, node } = freezer.write(value);
    const { tape, parts, drafts, links } = freezer.output;
    const code = runtime.call((wasm) => {
      if (parts.length) runtime.port.sendParts([...parts, tape.words]);
      else runtime.port.send(tape.words, tape.length);
      return wasm.freeze(drafts.length, links.size, (home as Draft).number);
    });
    const chunk = this.reader.chunkFor(code);
    runtime.port.dropTape();
    freezer.reset();
    this.freezer = freezer;
    return this.reader.read(chunk, node);
  }

  /** The value for a word of `Kind.Frozen` that the runtime has just returned. */
  receive(code: number): object {
    return this.reader.receive(code);
  }

  has(value: unknown): boolean {
    return typeof value === "object" && value !== null && this.placeOf(value) !== undefined;
  }

  /** If the object is one of these, writes a reference to it, and returns what must be held until that is read. */
  refer(object: object, tape: Tape): Ref | undefined {
    const place = this.placeOf(object);
    if (!place) return undefined;
    tape.op(Op.Frozen, (place.home as Chunk).handle);
    tape.word(place.node);
    return place.home as Chunk;
  }

  /** Throws if the value is this thread's copy of binary data, and has been written to. */
  checkCopy(value: object): void {
    this.reader.copies.check(value as Bytes);
  }

  dropCache(): void {
    this.reader.cache.drop();
  }

  private placeOf(object: object): Place | undefined {
    const chunk = Origin.of(object);
    if (chunk?.runtime !== this.runtime) return undefined;
    const node = chunk.nodeOf(object);
    return node >= 0 && this.reader.isIntact(chunk, node)
      ? new Place(chunk, node, this.reader.weightOf(chunk, node))
      : undefined;
  }
}
