// Decides when each constant is made: by the linker, once by the heap's first thread, or by every thread.
// What is made once has one identity for all threads.

import { initialisersOf, type Source, type SourceGlobal } from "../source/module.js";
import { constantIn, nameIn, type Node, walk } from "../source/nodes.js";
import { EXTERN, fieldsOf, type HeapType, heapTypeOf, isObject, referenceTo } from "../source/types.js";
import { ALLOCATIONS } from "./survey.js";

export enum Stage {
  Link,
  FirstThread,
  EveryThread,
}

/** A longer array would only be zeros in the output. */
const MOST_STATIC_ELEMENTS = 256;

/** It becomes a static object that stands for each thread's own value of the import. */
export const isHostConstant = ({ imported, isMutable, type }: SourceGlobal): boolean =>
  imported !== undefined && !isMutable && type === referenceTo(EXTERN, false);

export class Stages {
  /** The types that initialisers allocate, in static data and on the heap. */
  readonly staticTypes = new Set<HeapType>();
  readonly heapTypes = new Set<HeapType>();
  private readonly ofGlobals = new Map<string, Stage>();

  constructor(source: Source) {
    const isConstant = new Set<Node | undefined>([...source.elements.values()].flatMap(({ items }) => items));
    for (const global of source.globals.values()) {
      const { name, init, isMutable } = global;
      const stage = isHostConstant(global) ? Stage.Link : init && !isMutable ? this.of(init) : Stage.EveryThread;
      this.ofGlobals.set(name, stage);
      if (!isMutable) isConstant.add(init);
    }
    for (const node of initialisersOf(source)) {
      const types = isConstant.has(node) && this.of(node) === Stage.Link ? this.staticTypes : this.heapTypes;
      walk(node, ({ kind, type }) => ALLOCATIONS.has(kind) && types.add(heapTypeOf(type)));
    }
  }

  ofGlobal(name: string): Stage {
    return this.ofGlobals.get(name)!;
  }

  ofAll(nodes: Node[]): Stage {
    return nodes.reduce((latest, node) => Math.max(latest, this.of(node)), Stage.Link);
  }

  of(node: Node): Stage {
    if (node.kind === "GlobalGet") return this.ofGlobal(nameIn(node, "Name"));
    return Math.max(this.ofAll(node.children), canBeLaidOut(node) ? Stage.Link : Stage.FirstThread);
  }
}

/** Static data is not traced, so a static object must never be given a reference. */
function canBeLaidOut({ kind, type, children }: Node): boolean {
  if (kind === "Binary") return false;
  if (kind === "ArrayNew" && (constantIn(children.at(-1)!) ?? Infinity) > MOST_STATIC_ELEMENTS) return false;
  return !ALLOCATIONS.has(kind) || !fieldsOf(heapTypeOf(type)).some((field) => field.isMutable && isObject(field.type));
}
