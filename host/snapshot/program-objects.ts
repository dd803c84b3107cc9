// Describes the program's own objects, by their layouts and the names that the build recorded. An `Array`, a `Map` and
// a `Set` each show as one node, with the size of their storage and an edge for each element.

import { TYPE_REFERENCE_ARRAY, TYPE_WEAK, WEAK_KEY, WEAK_VALUE } from "../../assembly/layout/heap.js";
import { shortName } from "../../abi/boundary.js";
import type { Container, ProgramNames } from "../../abi/names.js";
import { EdgeType, NodeType } from "./graph.js";
import type { Walk } from "./walk.js";

interface Type {
  name: number;
  flags: number;
  offsets: number[];
  fieldNames: number[];
  container: Container | undefined;
}

const ORDERED_TABLE = "~lib/ebb/ordered-table/OrderedTable";

/** Offsets in an `OrderedTable`, and in a record of its entries: see assembly/std/hashing/entry-storage.ts. */
const enum Table {
  Records = 0,
  References = 4,
  Parts = 8,
  RecordBytes = 20,
  KeyInRecord = 12,
}

/** As in assembly/std/hashing/key-hash.ts. A key of up to 32 bits is kept only as its hash. */
function wordOfHash(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x43021123);
  hash = Math.imul(hash ^ (hash >>> 15) ^ (hash >>> 30), 0x1d69e2a5);
  return hash ^ (hash >>> 16);
}

export class ProgramObjects {
  private readonly types: (Type | undefined)[] = [];
  private readonly typeNames: (string | null)[];
  private readonly keyName: number;
  private readonly valueName: number;

  constructor(
    private readonly walk: Walk,
    private readonly names: ProgramNames,
  ) {
    this.typeNames = names.types ?? walk.heap.manifest.boundary?.typeNames ?? [];
    this.keyName = walk.graph.name("key");
    this.valueName = walk.graph.name("value");
  }

  describe(object: number, typeId: number): void {
    const { walk } = this;
    const { heap } = walk;
    if (heap.isString(object)) return walk.is(NodeType.String, this.textOf(object));
    const { name, flags, offsets, fieldNames, container } = (this.types[typeId] ??= this.learn(typeId));
    walk.is(NodeType.Object, name);
    if (flags & TYPE_REFERENCE_ARRAY) return walk.elements(EdgeType.Element, object);
    if (flags & TYPE_WEAK) walk.ephemeron(heap.load(object + WEAK_KEY), heap.load(object + WEAK_VALUE));
    for (let field = 0; field < offsets.length; field++) {
      const offset = offsets[field];
      if (flags & TYPE_WEAK && offset <= WEAK_VALUE) continue;
      const target = heap.load(object + offset);
      const isStorage = container && offset === 0 && target && this.describeStorage(target, container);
      if (!isStorage) walk.edge(EdgeType.Property, fieldNames[field], target);
    }
  }

  private learn(typeId: number): Type {
    const { graph, heap } = this.walk;
    const { flags, references } = heap.manifest.types[typeId];
    const fields = this.names.fields[typeId] ?? [];
    return {
      name: graph.name(shortName(this.typeNames[typeId] ?? `Type ${typeId}`)),
      flags,
      offsets: references,
      fieldNames: references.map((offset, field) => graph.name(fields[field] ?? `+${offset}`)),
      container: this.names.containers?.[typeId],
    };
  }

  private textOf(string: number): number {
    return this.walk.text(string, this.walk.heap.payloadBytesOf(string) >>> 1, true);
  }

  /** Returns false if a project has put a container of its own in the library's place. */
  private describeStorage(storage: number, container: Container): boolean {
    const { walk } = this;
    const typeId = walk.heap.typeIdOf(storage);
    const { flags, references } = walk.heap.manifest.types[typeId];
    if (container.kind === "array" ? references.length > 0 : this.typeNames[typeId] !== ORDERED_TABLE) return false;
    walk.own(storage);
    if (container.kind !== "array") this.describeTable(storage, references, container);
    else if (flags & TYPE_REFERENCE_ARRAY) walk.elements(EdgeType.Element, storage);
    return true;
  }

  private describeTable(table: number, offsets: number[], container: Container): void {
    const { walk } = this;
    const { heap } = walk;
    const recordBytes = heap.units[(table + Table.RecordBytes) / 2];
    let entries = 0;
    const describeChunk = (records: number, references: number): void => {
      walk.own(records);
      walk.own(references);
      entries = this.describeEntries(container, records, recordBytes, references, entries);
    };
    describeChunk(heap.load(table + Table.Records), heap.load(table + Table.References));
    const parts = heap.load(table + Table.Parts);
    walk.own(parts);
    for (let part = 0; part < heap.slotCountOf(parts); part += 2)
      describeChunk(heap.loadAt(parts, part), heap.loadAt(parts, part + 1));
    // The rest is the index: one segment, or an array of them.
    for (const offset of offsets) {
      const index = offset > Table.Parts ? heap.load(table + offset) : 0;
      walk.own(index);
      if (!index || !(heap.manifest.types[heap.typeIdOf(index)].flags & TYPE_REFERENCE_ARRAY)) continue;
      for (let segment = 0; segment < heap.slotCountOf(index); segment++) walk.own(heap.loadAt(index, segment));
    }
  }

  /** A set's members are numbered from `first`. Returns the number after the last. */
  private describeEntries(
    { kind, key: keyType, hasReferenceValues }: Container,
    records: number,
    recordBytes: number,
    references: number,
    first: number,
  ): number {
    const { walk } = this;
    const { heap } = walk;
    const width = keyType === "ref" && hasReferenceValues ? 2 : 1;
    const count = Math.floor(heap.slotCountOf(references) / width);
    for (let entry = 0; entry < count; entry++) {
      const key = keyType === "ref" ? heap.loadAt(references, entry * width) : 0;
      const value = hasReferenceValues ? heap.loadAt(references, entry * width + width - 1) : 0;
      if (kind === "set") walk.edge(EdgeType.Element, first + entry, key);
      else walk.edge(EdgeType.Internal, this.keyName, key);
      if (!value) continue;
      if (keyType !== "ref") walk.entry(this.numberKey(records + entry * recordBytes, keyType!), value);
      else if (key && heap.isString(key)) walk.edge(EdgeType.Property, this.textOf(key), value);
      else walk.edge(EdgeType.Property, this.valueName, value);
    }
    return first + count;
  }

  private numberKey(record: number, type: string): number | bigint {
    const { heap } = this.walk;
    if (type !== "f32" && !type.endsWith("64")) {
      const word = wordOfHash(heap.wordAt(record));
      return type[0] === "u" ? word >>> 0 : word;
    }
    const rawKey = heap.viewAt(record + Table.KeyInRecord);
    if (type[0] === "f") return type === "f32" ? rawKey.getFloat32(0, true) : rawKey.getFloat64(0, true);
    return type === "i64" ? rawKey.getBigInt64(0, true) : rawKey.getBigUint64(0, true);
  }
}
