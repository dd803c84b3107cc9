// The two passes over the heap. Each object is described twice, by the same code: first to find all that is reachable,
// then in order of address, when every object has its number, to record it.

import { AddressSet, grown } from "./address-set.js";
import { EdgeType, NodeType, type Graph } from "./graph.js";
import type { StillHeap } from "./still-heap.js";

const NOT_A_NAME = 0;
const RECENT_TEXTS = 1 << 15;

export class Walk {
  /** Until this is true, names and sizes are ignored, so a description need not work them out. */
  isRecording = false;
  readonly reached: AddressSet;
  /** Backing stores and the like, which have no node, and whose size has been added to their owner's. */
  private readonly counted: AddressSet;
  /** By key, the values that ephemerons keep alive for as long as that lives. */
  private readonly keptByKey = new Map<number, number | number[]>();
  private readonly keys: AddressSet;
  /** A key names an edge as well as its own node, and many maps may share it. */
  private readonly recentStarts = new Uint32Array(RECENT_TEXTS);
  private readonly recentTexts = new Uint32Array(RECENT_TEXTS);
  private stack = new Uint32Array(1024);
  private depth = 0;
  /** The number of the node of the first object. Roots come before it. */
  private firstObject = 0;
  private type = NodeType.Hidden;
  private name = NOT_A_NAME;
  private bytes = 0;

  constructor(
    readonly heap: StillHeap,
    readonly graph: Graph,
  ) {
    this.reached = new AddressSet(heap.bytes.length);
    this.counted = new AddressSet(heap.bytes.length);
    this.keys = new AddressSet(heap.bytes.length);
  }

  /** Describes what has been reached, and so on, until nothing is new. */
  findAll(describe: (object: number) => void): void {
    while (this.depth) {
      const object = this.stack[--this.depth];
      describe(object);
      if (this.keys.has(object)) this.addKeptValues(object);
    }
  }

  startRecording(rootCount: number): void {
    this.reached.complete();
    this.firstObject = rootCount;
    this.isRecording = true;
    this.bytes = 0;
  }

  recordAll(describe: (object: number) => void): void {
    this.reached.forEach((object) => {
      this.bytes = this.heap.footprintOf(object);
      describe(object);
      if (this.keys.has(object)) this.addKeptValues(object);
      this.endNode();
    });
  }

  endNode(): void {
    this.graph.addNode(this.type, this.name, this.bytes);
    this.bytes = 0;
  }

  // What descriptions call. A target or a part may be 0.

  is(type: NodeType, name: number): void {
    this.type = type;
    this.name = name;
  }

  addBytes(bytes: number): void {
    this.bytes += bytes;
  }

  /** Counts an object as part of this one. The caller describes its slots. */
  own(part: number): void {
    if (!part || !this.isRecording) return;
    // Something else holds it too, such as a local variable.
    if (this.reached.has(part)) this.edge(EdgeType.Internal, this.graph.name("storage"), part);
    else if (this.counted.add(part)) this.bytes += this.heap.footprintOf(part);
  }

  edge(type: EdgeType, name: number, target: number): void {
    if (!target) return;
    if (!this.isRecording) {
      if (type !== EdgeType.Weak && this.reached.add(target)) this.push(target);
    } else if (this.reached.has(target)) {
      this.graph.addEdge(type, name, this.firstObject + this.reached.rankOf(target));
    }
  }

  /** An edge for each slot of a reference array from `first` on, numbered from 0. */
  elements(type: EdgeType, array: number, first = 0, end = this.heap.slotCountOf(array)): void {
    for (let index = first; index < end; index++) this.edge(type, index - first, this.heap.loadAt(array, index));
  }

  /** The type and name of the edge to the value of an entry. A string is a fixed name, and not the key itself. */
  edgeFor(key: number | bigint | string): [EdgeType, number] {
    if (typeof key === "string") return [EdgeType.Property, this.graph.name(key)];
    if (key >= 0 && key < 2 ** 32 && Number.isInteger(Number(key))) return [EdgeType.Element, Number(key)];
    return [EdgeType.Property, this.isRecording ? this.graph.addString(String(key)) : NOT_A_NAME];
  }

  entry(key: number | bigint | string, value: number): void {
    const [type, name] = this.edgeFor(key);
    this.edge(type, name, value);
  }

  /** The number of a string with these characters of the heap. */
  text(start: number, length: number, isWide: boolean): number {
    if (!this.isRecording) return NOT_A_NAME;
    const { graph, heap, recentStarts, recentTexts } = this;
    const slot = (start >>> 3) & (RECENT_TEXTS - 1);
    if (recentStarts[slot] === start) return recentTexts[slot];
    recentStarts[slot] = start;
    return (recentTexts[slot] = isWide
      ? graph.addUnits(heap.units, start / 2, length)
      : graph.addUnits(heap.bytes, start, length));
  }

  /** The key gets the edge that keeps the value alive. */
  ephemeron(key: number, value: number): void {
    this.edge(EdgeType.Weak, this.graph.name("key"), key);
    // A literal never dies, whether or not the heap refers to it.
    const canDie = key !== 0 && this.heap.footprintOf(key) > 0;
    this.edge(canDie ? EdgeType.Weak : EdgeType.Internal, this.graph.name("value"), value);
    if (this.isRecording || !canDie || !value) return;
    const earlier = this.keptByKey.get(key);
    if (Array.isArray(earlier)) earlier.push(value);
    else this.keptByKey.set(key, earlier ? [earlier, value] : value);
    this.keys.add(key);
    if (this.reached.has(key)) this.edge(EdgeType.Internal, NOT_A_NAME, value);
  }

  private addKeptValues(key: number): void {
    const name = this.graph.name("value in a WeakMap");
    const kept = this.keptByKey.get(key)!;
    for (const value of Array.isArray(kept) ? kept : [kept]) this.edge(EdgeType.Internal, name, value);
  }

  private push(object: number): void {
    if (this.depth === this.stack.length) this.stack = grown(this.stack, new Uint32Array(2 * this.depth));
    this.stack[this.depth++] = object;
  }
}
