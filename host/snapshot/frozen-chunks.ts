// Describes frozen values, which lie in chunks: see assembly/objects/formats/chunks.ts. A chunk lives or dies whole,
// so it has a hidden edge to each of its nodes. Those, and their strings, are numbered after the heap's objects.

import {
  ARGUMENT_SHIFT,
  BYTES_DATA,
  CODE_MASK,
  Flavour,
  Kind,
  Op,
  PLACE_NODE,
  Variety,
} from "../../assembly/objects/protocol.js";
import { BINARY_NAMES, ERROR_NAMES, Form } from "../objects/copying/contents.js";
import {
  COUNT_SHIFT,
  FAR_LINK,
  FORM_MASK,
  IS_TANGLED,
  LINK_SHIFT,
  MOST_WEIGHT,
  NODE_MASK,
  OFFSET_SHIFT,
  TIER_BITS,
} from "../../assembly/objects/formats/chunks.js";
import { AddressSet } from "./address-set.js";
import { Recent, type Keyed, type RecordClasses } from "./classes.js";
import { EdgeType, NodeType } from "./graph.js";
import { nameOfImmediate, spanOf, startOf } from "./values.js";
import type { Walk } from "./walk.js";

const WORD_BYTES = 4;
const NO_NODE = -1;

/** The forms that have keys and values in turn, and where those start. */
const FIRST_KEYS: Partial<Record<Form, number>> = {
  [Form.Map]: 0,
  [Form.Dictionary]: 0,
  [Form.Keyed]: 1,
  [Form.Error]: 1,
};

const opOf = (word: number): Op | undefined => (word & 1 ? undefined : (word >> 1) & CODE_MASK);

/** One chunk's words. Every position is an index into the heap's words. */
class ChunkWords {
  readonly count: number;
  readonly body: number;
  readonly end: number;
  private readonly entries: number;

  constructor(
    private readonly words: Uint32Array,
    bytes: number,
  ) {
    const start = (bytes + BYTES_DATA) / WORD_BYTES;
    this.end = (bytes + words[bytes / WORD_BYTES - 1]) / WORD_BYTES;
    this.count = words[start] >>> TIER_BITS;
    this.entries = start + 1;
    this.body = this.entries + this.count;
  }

  startOf(node: number): number {
    return this.body + ((this.words[this.entries + node] & ~IS_TANGLED) >> OFFSET_SHIFT);
  }

  /** The position after the value at `at`. */
  skip(at: number): number {
    const word = this.words[at];
    const op = opOf(word);
    if (op === Op.Atom || op === Op.Bytes) return at + 2 + Math.ceil(this.words[at + 1] / WORD_BYTES);
    if (op === Op.Handle) return at + (word >>> (ARGUMENT_SHIFT + LINK_SHIFT) === FAR_LINK ? 2 : 1);
    return at + (op === Op.Float ? 3 : 1);
  }

  /** The characters of the atom at `at`, as `Walk.text` takes them. */
  textAt(at: number): [start: number, length: number, isWide: boolean] {
    const isWide = this.words[at] >>> ARGUMENT_SHIFT === Flavour.Utf16;
    return [(at + 2) * WORD_BYTES, this.words[at + 1] >>> (isWide ? 1 : 0), isWide];
  }

  /** Gives each node's values, from `first` up to `end`. A list of keys has none, and no header. */
  forEachNode(visit: (header: number | undefined, first: number, end: number) => void): void {
    const { words, count, entries } = this;
    const isKeys = (node: number): boolean => node < count && !(words[entries + node] & MOST_WEIGHT);
    // A list of keys is numbered after the first record that needs it, and lies before that.
    const firstOf = (node: number): number =>
      node < count ? this.startOf(isKeys(node + 1) ? node + 1 : node) : this.end;
    for (let node = 0; node < count; node++) {
      const start = this.startOf(node);
      if (isKeys(node)) visit(undefined, start, this.skip(start));
      else visit(words[start], start + 1, firstOf(isKeys(node + 1) ? node + 2 : node + 1));
    }
  }

  /** Visits the strings that have nodes of their own, in order. */
  forEachString(visit: (at: number) => void): void {
    this.forEachNode((header, first, end) => {
      for (let at = first; header !== undefined && at < end; at = this.skip(at))
        if (opOf(this.words[at]) === Op.Atom) visit(at);
    });
  }
}

export class FrozenChunks {
  private readonly chunks: AddressSet;
  /** By a chunk's rank, the number of its first node. One more ends the last. */
  private firstNodes = new Uint32Array(0);
  private readonly records: Recent<string, Keyed>;

  constructor(
    private readonly walk: Walk,
    classes: RecordClasses,
    private readonly kindOf: (object: number) => Kind,
  ) {
    this.chunks = new AddressSet(walk.heap.bytes.length);
    this.records = new Recent((keys) => classes.of(JSON.parse(keys) as string[], "frozen "));
  }

  isChunk(object: number): boolean {
    return this.bytesOf(object) !== 0;
  }

  describe(chunk: number): void {
    const { walk } = this;
    const { heap, graph } = walk;
    const bytes = this.bytesOf(chunk);
    if (bytes !== chunk) {
      const backing = heap.load(chunk);
      walk.own(backing);
      walk.own(bytes);
      walk.elements(EdgeType.Hidden, backing, startOf(heap, backing) + 1);
    }
    if (!walk.isRecording) return void this.chunks.add(chunk);
    walk.is(NodeType.Object, graph.name("(frozen chunk)"));
    if (!this.isListed(chunk)) return;
    const { count, body, end } = new ChunkWords(heap.words, bytes);
    walk.addBytes((body - end) * WORD_BYTES);
    for (let node = 0; node < count; node++) graph.addEdge(EdgeType.Hidden, node, this.numberOf(chunk, node));
  }

  describePlace(place: number): void {
    const { walk } = this;
    const chunk = walk.heap.load(place);
    walk.is(NodeType.Object, walk.graph.name("(frozen value)"));
    if (walk.isRecording)
      this.addEdge(
        EdgeType.Property,
        walk.graph.name("value"),
        this.numberOf(chunk, walk.heap.wordAt(place + PLACE_NODE)),
      );
    walk.edge(EdgeType.Hidden, 0, chunk);
  }

  /** Comes between the two passes. */
  numberFrom(first: number): void {
    this.chunks.complete();
    const firstNodes = (this.firstNodes = new Uint32Array(this.chunks.size + 1));
    let rank = 0;
    let next = (firstNodes[0] = first);
    this.chunks.forEach((chunk) => {
      const bytes = this.bytesOf(chunk);
      // Only a thread that is making a chunk holds its bytes apart from it. They are then a chunk themselves.
      if (bytes === chunk || !this.chunks.has(bytes)) {
        const words = new ChunkWords(this.walk.heap.words, bytes);
        next += words.count;
        words.forEachString(() => next++);
      }
      firstNodes[++rank] = next;
    });
  }

  recordAll(): void {
    this.chunks.forEach((chunk) => this.isListed(chunk) && this.record(chunk));
  }

  /** 0 if the object is no chunk. */
  private bytesOf(object: number): number {
    const { heap } = this.walk;
    const backing = this.kindOf(object) === Kind.List ? heap.load(object) : 0;
    const hasElements = backing && this.kindOf(backing) === Kind.Slots && spanOf(heap, backing) > 0;
    const bytes = hasElements ? heap.loadAt(backing, startOf(heap, backing)) : object;
    return bytes && this.kindOf(bytes) === Kind.Bytes && heap.wordAt(bytes) === Variety.Chunk ? bytes : 0;
  }

  private isListed(chunk: number): boolean {
    if (!this.chunks.has(chunk)) return false;
    const rank = this.chunks.rankOf(chunk);
    return this.firstNodes[rank + 1] > this.firstNodes[rank];
  }

  private numberOf(chunk: number, node: number): number {
    return this.isListed(chunk) ? this.firstNodes[this.chunks.rankOf(chunk)] + node : NO_NODE;
  }

  private addEdge(type: EdgeType, name: number, target: number): void {
    if (target !== NO_NODE) this.walk.graph.addEdge(type, name, target);
  }

  /** The node that a value of `Op.Made` or `Op.Handle` stands for. */
  private targetAt(chunk: number, at: number): number {
    const { heap } = this.walk;
    const argument = heap.words[at] >>> ARGUMENT_SHIFT;
    if (opOf(heap.words[at]) === Op.Made) return this.numberOf(chunk, argument);
    if (opOf(heap.words[at]) !== Op.Handle || this.kindOf(chunk) !== Kind.List) return NO_NODE;
    const link = argument >> LINK_SHIFT === FAR_LINK ? heap.words[at + 1] : argument >> LINK_SHIFT;
    const backing = heap.load(chunk);
    return this.numberOf(heap.loadAt(backing, startOf(heap, backing) + 1 + link), argument & NODE_MASK);
  }

  private record(chunk: number): void {
    const { walk } = this;
    const { heap, graph } = walk;
    const words = new ChunkWords(heap.words, this.bytesOf(chunk));
    let nextString = this.numberOf(chunk, words.count);
    words.forEachNode((header, first, end) => {
      if (header === undefined) return graph.addNode(NodeType.Shape, graph.name("(shape)"), (end - first) * WORD_BYTES);
      const form: Form = header & FORM_MASK;
      const record =
        form === Form.Record
          ? this.records.get(heap.textAt(...words.textAt(words.startOf(header >>> COUNT_SHIFT))))
          : undefined;
      const firstKey = FIRST_KEYS[form];
      let size = 1 + end - first;
      for (let at = first, index = 0, key = first; at < end; key = at, at = words.skip(at), index++) {
        const isString = opOf(heap.words[at]) === Op.Atom;
        const target = isString ? nextString++ : this.targetAt(chunk, at);
        if (isString) size -= words.skip(at) - at;
        if (target === NO_NODE) continue;
        if (record && index < record.keys.length) graph.addEdge(EdgeType.Property, record.keys[index], target);
        else if (form === Form.List || form === Form.Set) graph.addEdge(EdgeType.Element, index, target);
        else if (firstKey === undefined) graph.addEdge(EdgeType.Hidden, index, target);
        else if (index % 2 === firstKey) graph.addEdge(EdgeType.Internal, graph.name("key"), target);
        else this.addEntry(words, key, target);
      }
      graph.addNode(
        NodeType.Object,
        record?.name ?? graph.name(`frozen ${nameOfForm(form, heap.words[first])}`),
        size * WORD_BYTES,
      );
    });
    words.forEachString((at) => {
      const bytes = (words.skip(at) - at) * WORD_BYTES;
      if (heap.words[at] >>> ARGUMENT_SHIFT === Flavour.BigInt)
        graph.addNode(NodeType.BigInt, graph.name("bigint"), bytes);
      else graph.addNode(NodeType.String, walk.text(...words.textAt(at)), bytes);
    });
  }

  /** The edge to a value whose key is at `at`. */
  private addEntry(words: ChunkWords, at: number, target: number): void {
    const { walk } = this;
    const word = walk.heap.words[at];
    if (opOf(word) === Op.Atom) return walk.graph.addEdge(EdgeType.Property, walk.text(...words.textAt(at)), target);
    const key =
      opOf(word) === Op.Float ? walk.heap.viewAt((at + 1) * WORD_BYTES).getFloat64(0, true) : nameOfImmediate(word);
    walk.graph.addEdge(...walk.edgeFor(key), target);
  }
}

/** The first value of an error or of binary data is the number of its class. */
function nameOfForm(form: Form, firstValue: number): string {
  if (form === Form.Error) return ERROR_NAMES[firstValue >> 2];
  if (form === Form.Binary) return BINARY_NAMES[firstValue >> 2];
  if (form === Form.List || form === Form.Keyed) return "Array";
  return form === Form.Dictionary ? "Object (dictionary)" : Form[form];
}
