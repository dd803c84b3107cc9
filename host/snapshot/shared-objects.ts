// Describes shared JavaScript objects, as JavaScript knows them. assembly/objects/values has their layouts. Another
// thread may have been stopped half-way through making or changing one, so any slot may be empty.

import { SLOT_BYTES } from "../../assembly/layout/heap.js";
import { ATOM_DATA, FIRST_FIELD, Flavour, IDENTITY, Kind, OVERFLOW, Variety } from "../../assembly/objects/protocol.js";
import { TYPED_ARRAY_NAMES } from "../objects/copying/varieties.js";
import { Recent, RecordClasses, type Keyed } from "./classes.js";
import { FrozenChunks } from "./frozen-chunks.js";
import { EdgeType, NodeType } from "./graph.js";
import { nameOfImmediate, spanOf, startOf } from "./values.js";
import type { Walk } from "./walk.js";

const CHANNEL_SIGNAL = 8;
/** In an atom: its length in bytes, above two bits of flavour. */
const ATOM_FORM = 4;

export class SharedObjects {
  readonly chunks: FrozenChunks;
  /** The commonest, which are not looked up each time. */
  private readonly names: Record<"array" | "dictionary" | "key" | "properties" | "shape", number>;
  private readonly records: Recent<number, Keyed>;
  private readonly structs = new Recent((shape: number) => this.learnStruct(shape));

  constructor(
    private readonly walk: Walk,
    private readonly firstTypeId: number,
  ) {
    const [array, dictionary, key, properties, shape] = [
      "Array",
      "Object (dictionary)",
      "key",
      "properties",
      "shape",
    ].map((name) => walk.graph.name(name));
    this.names = { array, dictionary, key, properties, shape };
    const classes = new RecordClasses(walk.graph);
    this.records = new Recent((shape) => classes.of(this.keysOf(shape)));
    this.chunks = new FrozenChunks(walk, classes, (object) => this.kindOf(object));
  }

  describe(object: number): void {
    const { walk } = this;
    const { heap, graph } = walk;
    const kind = this.kindOf(object);
    if (kind === Kind.Atom) return this.describeAtom(object);
    if (kind === Kind.Record) return this.describeRecord(object);
    if (kind >= Kind.Struct) return this.describeStruct(object, kind - Kind.Struct);
    if (this.chunks.isChunk(object)) return this.chunks.describe(object);
    switch (kind) {
      case Kind.Float:
        return walk.is(NodeType.Number, graph.name("heap number"));
      case Kind.List:
      case Kind.Channel:
        return this.describeList(object, kind);
      case Kind.Map:
      case Kind.Set:
        walk.is(NodeType.Object, graph.name(Kind[kind]));
        return this.describeEntries(object, kind === Kind.Set);
      case Kind.Date:
        return walk.is(NodeType.Object, graph.name("Date"));
      case Kind.Bytes: {
        const variety = heap.wordAt(object);
        return walk.is(NodeType.Object, graph.name(TYPED_ARRAY_NAMES[variety] ?? Variety[variety] ?? "(bytes)"));
      }
      case Kind.Frozen:
        return this.chunks.describePlace(object);
      case Kind.Shape: {
        const keys = heap.load(object);
        walk.is(NodeType.Shape, graph.name("(shape)"));
        walk.own(keys);
        return walk.elements(EdgeType.Hidden, keys);
      }
      default:
        // A part, which some thread is at work on.
        walk.is(NodeType.Array, graph.name("(storage)"));
        if (kind === Kind.Slots) walk.elements(EdgeType.Hidden, object);
        for (const offset of heap.manifest.types[heap.typeIdOf(object)].references)
          walk.edge(EdgeType.Hidden, offset, heap.load(object + offset));
    }
  }

  private kindOf(object: number): Kind {
    return this.walk.heap.typeIdOf(object) - this.firstTypeId;
  }

  private flavourOf(atom: number): Flavour {
    return this.walk.heap.wordAt(atom + ATOM_FORM) & 3;
  }

  private lengthOf(atom: number): number {
    const { heap } = this.walk;
    const bytes = Math.min(heap.wordAt(atom + ATOM_FORM) >>> 2, heap.payloadBytesOf(atom) - ATOM_DATA);
    return this.flavourOf(atom) === Flavour.Utf16 ? bytes >>> 1 : bytes;
  }

  private textOf(atom: number): number {
    return this.walk.text(atom + ATOM_DATA, this.lengthOf(atom), this.flavourOf(atom) === Flavour.Utf16);
  }

  private describeAtom(atom: number): void {
    const { walk } = this;
    if (this.flavourOf(atom) === Flavour.BigInt) walk.is(NodeType.BigInt, walk.graph.name("bigint"));
    else walk.is(NodeType.String, this.textOf(atom));
  }

  private keysOf(shape: number): string[] {
    const { heap } = this.walk;
    const keys = shape && heap.load(shape);
    return Array.from({ length: heap.slotCountOf(keys) }, (_, index) => {
      const key = heap.loadAt(keys, index);
      return key ? heap.textAt(key + ATOM_DATA, this.lengthOf(key), this.flavourOf(key) === Flavour.Utf16) : "";
    });
  }

  /** Its one key is its declaration: see host/objects/facades/struct.ts. */
  private learnStruct(shape: number): Keyed {
    const { graph } = this.walk;
    const [name, fields] = JSON.parse(this.keysOf(shape)[0] ?? '["(struct)", []]') as [string, [string, string][]];
    const references = fields.filter(([, type]) => type === "any" || type === "string");
    return { name: graph.name(name), keys: references.map(([field]) => graph.name(field)) };
  }

  /** `keys` names the slots from `first` on, starting with its own `firstKey`. */
  private describeFields(holder: number, first: number, end: number, keys: number[], firstKey: number): void {
    const { walk } = this;
    for (let slot = first, key = firstKey; slot < end; slot++, key++) {
      const target = walk.heap.loadAt(holder, slot);
      if (key < keys.length) walk.edge(EdgeType.Property, keys[key], target);
      else walk.edge(EdgeType.Hidden, key, target);
    }
  }

  private describeStruct(struct: number, references: number): void {
    const { walk } = this;
    const shape = walk.heap.load(struct);
    const { name, keys } = this.structs.get(shape);
    walk.is(NodeType.Object, name);
    this.describeFields(struct, 1, 1 + references, keys, 0);
    walk.edge(EdgeType.Internal, this.names.shape, shape);
  }

  private describeRecord(record: number): void {
    const { walk } = this;
    const { heap } = walk;
    const body = heap.load(record);
    const isDictionary = body !== 0 && this.kindOf(body) !== Kind.Shape;
    const { name, keys } = this.records.get(isDictionary || !walk.isRecording ? 0 : body);
    walk.is(NodeType.Object, isDictionary ? this.names.dictionary : name);
    const end = heap.slotCountOf(record);
    const overflow = heap.load(record + OVERFLOW);
    this.describeFields(record, FIRST_FIELD, end, keys, 0);
    walk.own(overflow);
    this.describeFields(overflow, 0, heap.slotCountOf(overflow), keys, end - FIRST_FIELD);
    if (!isDictionary) return walk.edge(EdgeType.Internal, this.names.shape, body);
    walk.own(body);
    this.describeEntries(body, false);
  }

  private describeList(list: number, kind: Kind): void {
    const { walk } = this;
    const { heap, graph } = walk;
    walk.is(NodeType.Object, kind === Kind.List ? this.names.array : graph.name("Channel"));
    if (kind === Kind.Channel) walk.own(heap.load(list + CHANNEL_SIGNAL));
    else walk.edge(EdgeType.Internal, this.names.properties, heap.load(list + IDENTITY));
    const backing = heap.load(list);
    if (!backing) return;
    walk.own(backing);
    // A sparse array is a table.
    if (this.kindOf(backing) === Kind.Map) return this.describeEntries(backing, false);
    const start = startOf(heap, backing);
    const end = start + spanOf(heap, backing);
    walk.elements(EdgeType.Element, backing, start, end);
    walk.elements(EdgeType.Hidden, backing, 0, start);
    walk.elements(EdgeType.Hidden, backing, end);
  }

  private describeEntries(table: number, isSet: boolean): void {
    const { walk } = this;
    const { heap } = walk;
    const store = heap.load(table);
    const entries = store && heap.load(store);
    walk.own(store);
    walk.own(entries);
    for (let slot = 0, members = 0; slot < heap.slotCountOf(entries); slot += 2) {
      const keyWord = heap.wordAt(entries + slot * SLOT_BYTES);
      const key = heap.loadAt(entries, slot);
      const value = heap.loadAt(entries, slot + 1);
      if (!isSet) walk.edge(EdgeType.Internal, this.names.key, key);
      else if (keyWord) walk.edge(EdgeType.Element, members++, key);
      if (value && value !== (isSet ? key : 0)) this.describeValue(keyWord, key, value);
    }
  }

  private describeValue(keyWord: number, key: number, value: number): void {
    const { walk } = this;
    const kind = key ? this.kindOf(key) : undefined;
    if (kind === Kind.Atom && this.flavourOf(key) !== Flavour.BigInt)
      walk.edge(EdgeType.Property, this.textOf(key), value);
    else walk.entry(kind === Kind.Float ? walk.heap.viewAt(key).getFloat64(0, true) : nameOfImmediate(keyWord), value);
  }
}
