// What the whole module does, which each part of the lowering can then count on.

import binaryen from "assemblyscript/binaryen";
import { WASI_MODULE } from "../../../abi/manifest.js";
import { THREADS_MODULE } from "../../../abi/wasmgc.js";
import { initialisersOf, type Source, type SourceFunction } from "../source/module.js";
import { flag, type Kind, member, nameIn, type Node, walk } from "../source/nodes.js";
import {
  ANY,
  type HeapType,
  heapTypeOf,
  isDefined,
  isFunction,
  isObject,
  lineageOf,
  type Type,
} from "../source/types.js";
import { peek, peekName } from "../source/unlisted.js";

export const ALLOCATIONS = new Set<Kind>(["StructNew", "ArrayNew", "ArrayNewFixed", "ArrayNewData", "ArrayNewElem"]);

/** The root of a function type's supertypes. An indirect call can only reach functions of its type's family. */
export const familyOf = (heap: HeapType): HeapType => lineageOf(heap).at(-1)!;

/** The type that an indirect call expects. It is a bottom type if the target can only be null. */
export const calledType = (call: Node): HeapType =>
  call.kind === "CallRef" ? heapTypeOf(call.children.at(-1)!.type) : peek("CallIndirect", "HeapType", call.expression);

/** A function by its name, or a family. */
type Callee = string | HeapType;

export class Survey {
  /** The types that function bodies allocate. */
  readonly allocated = new Set<HeapType>();
  /** The functions that a reference may lead to. */
  readonly referenced = new Set<string>();
  readonly changedTables = new Set<string>();
  /** The element segments that code names. */
  readonly namedElements = new Set<string>();
  /** The data segments that arrays are made from. */
  readonly arrayData = new Set<string>();
  /** Objects of these types, and of their subtypes, may reach JavaScript. */
  readonly outgoing = new Set<HeapType>();
  hasHandlers = false;
  hasSmallIntegers = false;
  /** Whether JavaScript may be given references to objects or to functions, or may give them. */
  passesObjects = false;
  passesFunctions = false;
  private readonly callers = new Map<Callee, Set<Callee>>();
  private readonly throwing = new Set<Callee>();
  private readonly returning = new Set<string>();

  constructor(private readonly source: Source) {
    for (const node of initialisersOf(source)) walk(node, (each) => this.note(each));
    for (const { name, body } of source.functions.values()) {
      if (body?.type !== binaryen.unreachable) this.returning.add(name);
      if (body) walk(body, (node) => this.noteInBody(name, node));
    }
    this.noteBoundary();
    for (const callee of source.functions.values()) if (this.catchesFrom(callee)) this.throwing.add(callee.name);
    for (const name of this.referenced) this.noteCall(familyOf(source.functions.get(name)!.heapType), name);
    for (const callee of this.throwing) for (const caller of this.callers.get(callee) ?? []) this.throwing.add(caller);
  }

  mayThrow(callee: Callee): boolean {
    return this.throwing.has(callee);
  }

  /** False for a function that always throws or traps. */
  mayReturn(name: string): boolean {
    return this.returning.has(name);
  }

  /** Whether what the import throws becomes an exception. WASI throws only to end the program. */
  catchesFrom({ imported }: SourceFunction): boolean {
    return this.hasHandlers && imported !== undefined && ![WASI_MODULE, THREADS_MODULE].includes(imported.module);
  }

  private note(node: Node): void {
    if (node.kind === "RefFunc") this.referenced.add(nameIn(node, "Func"));
    else if (node.kind === "RefI31") this.hasSmallIntegers = true;
    else if (node.kind === "RefAs" && member(node, "Op") === binaryen.RefAsExternConvertAny)
      this.outgoing.add(heapTypeOf(node.children[0].type));
  }

  private noteInBody(owner: string, node: Node): void {
    const { kind, expression } = node;
    if (ALLOCATIONS.has(kind)) this.allocated.add(heapTypeOf(node.type));
    switch (kind) {
      case "Call":
      case "CallRef":
      case "CallIndirect":
        if (flag(node, "Return")) this.returning.add(owner);
        if (kind === "Call") this.noteCall(owner, nameIn(node, "Target"));
        else if (isDefined(calledType(node))) this.noteCall(owner, familyOf(calledType(node)));
        return;
      case "Return":
        return void this.returning.add(owner);
      case "Throw":
      case "ThrowRef":
      case "Rethrow":
        return void this.throwing.add(owner);
      case "Try":
      case "TryTable":
        return void (this.hasHandlers = true);
      case "TableSet":
      case "TableGrow":
        return void this.changedTables.add(nameIn(node, "Table"));
      case "TableFill":
        return void this.changedTables.add(peekName(kind, "Table", expression));
      case "TableCopy":
        return void this.changedTables.add(peekName(kind, "DestTable", expression));
      case "TableInit":
        this.changedTables.add(peekName(kind, "Table", expression));
        return void this.namedElements.add(peekName(kind, "Segment", expression));
      case "ElemDrop":
        return void this.namedElements.add(peekName(kind, "Segment", expression));
      case "ArrayNewElem":
      case "ArrayInitElem":
        return void this.namedElements.add(nameIn(node, "Segment"));
      case "ArrayNewData":
      case "ArrayInitData":
        return void this.arrayData.add(nameIn(node, "Segment"));
      default:
        return this.note(node);
    }
  }

  private noteCall(caller: Callee, callee: Callee): void {
    this.callers.set(callee, (this.callers.get(callee) ?? new Set<Callee>()).add(caller));
  }

  private noteBoundary(): void {
    const { functions, globals, tables, tags, exports } = this.source;
    const crossing = (types: Type[]): void => {
      this.passesFunctions ||= types.some(isFunction);
      this.passesObjects ||= types.some(isObject);
      for (const type of types.filter(isObject)) this.outgoing.add(heapTypeOf(type));
    };
    for (const { imported, params, results } of functions.values())
      if (imported && imported.module !== THREADS_MODULE) crossing([...params, ...results]);
    for (const { imported, type } of globals.values()) if (imported) crossing([type]);
    for (const { kind, target } of exports) {
      if (kind === "function") crossing([...functions.get(target)!.params, ...functions.get(target)!.results]);
      if (kind === "global" || kind === "table") crossing([(kind === "global" ? globals : tables).get(target)!.type]);
      if (kind === "table") this.changedTables.add(target);
    }
    const mayBeThrownIn = [...functions.values()].some((each) => this.catchesFrom(each));
    this.hasSmallIntegers ||= this.passesObjects || mayBeThrownIn;
    const { passesObjects } = this;
    for (const { params } of tags.values()) crossing(params);
    this.passesObjects = passesObjects;
    if (!this.passesFunctions) return;
    // JavaScript can call whatever function it gets hold of.
    this.passesObjects = this.hasSmallIntegers = true;
    this.outgoing.add(ANY);
    for (const { kind, target } of exports) if (kind === "function") this.referenced.add(target);
  }
}
