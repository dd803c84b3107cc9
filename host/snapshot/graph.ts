// The graph of a snapshot, packed to a few bytes for each node and edge. It owes nothing to the heap once it is made.

import { Shelf } from "./shelf.js";
import { Recurring, Varints } from "./varints.js";

/** These two follow V8's numbering. */
export enum NodeType {
  Hidden,
  Array,
  String,
  Object,
  Number = 7,
  Native,
  Synthetic,
  BigInt = 13,
  Shape,
}

/** The name of an `Element` or a `Hidden` edge is an index. Any other name is the number of a string. */
export enum EdgeType {
  Element = 1,
  Property,
  Internal,
  Hidden,
  Weak = 6,
}

/** A type shares a number with a name. */
export const TYPE_COUNT = 16;

/** V8 cuts strings at the same length. */
export const MOST_CHARACTERS = 1024;
/** Past this many, a name is stored each time that it is asked for. */
const MOST_SHARED_NAMES = 1 << 17;

/** Beyond this, it goes to a temporary file. */
const MOST_MEMORY_BYTES = 16 << 20;

export class Graph {
  /** To be closed once the graph is no longer needed. */
  readonly shelf = new Shelf(MOST_MEMORY_BYTES);
  /** Each with its type. */
  readonly nodeNames = new Recurring(this.shelf);
  readonly edgeNames = new Recurring(this.shelf);
  /** For each node: its size, and how many of the edges are its own. */
  readonly nodes = new Varints(this.shelf);
  readonly targets = new Recurring(this.shelf);
  /** For each string: its length, then its code units. */
  readonly strings = new Varints(this.shelf);
  nodeCount = 0;
  edgeCount = 0;
  stringCount = 0;
  private edgesBeforeNode = 0;
  private readonly names = new Map<string, number>();

  /** The number of a string that many nodes or edges may share. */
  name(text: string): number {
    let number = this.names.get(text);
    if (number !== undefined) return number;
    number = this.addString(text);
    if (this.names.size < MOST_SHARED_NAMES) this.names.set(text, number);
    return number;
  }

  addString(text: string): number {
    this.strings.push(text.length);
    for (let at = 0; at < text.length; at++) this.strings.push(text.charCodeAt(at));
    return this.stringCount++;
  }

  addUnits(units: Uint8Array | Uint16Array, start: number, length: number): number {
    const kept = Math.min(length, MOST_CHARACTERS);
    this.strings.push(kept);
    for (let at = 0; at < kept; at++) this.strings.push(units[start + at]);
    return this.stringCount++;
  }

  /** `target` is the number of a node. */
  addEdge(type: EdgeType, name: number, target: number): void {
    this.edgeNames.push(name * TYPE_COUNT + type);
    this.targets.push(target);
    this.edgeCount++;
  }

  /** It takes the edges that were added since the last node. */
  addNode(type: NodeType, name: number, bytes: number): void {
    this.nodeNames.push(name * TYPE_COUNT + type);
    this.nodes.push(bytes);
    this.nodes.push(this.edgeCount - this.edgesBeforeNode);
    this.edgesBeforeNode = this.edgeCount;
    this.nodeCount++;
  }
}
