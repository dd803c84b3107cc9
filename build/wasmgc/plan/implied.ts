// Finds the fields that follow from an object's type, as its table of methods does. They need no room in the object:
// Kotlin has three in each, which would double the size of a boxed number.

import { initialisersOf, type Source } from "../source/module.js";
import { nameIn, type Node, walk } from "../source/nodes.js";
import { fieldsOf, type HeapType, heapTypeOf, isObject, lineageOf } from "../source/types.js";
import { Stage, type Stages } from "./stages.js";

const NULL = null;
/** The name of a global that the linker lays out, or null. */
type Constant = string | typeof NULL;

export class ImpliedFields {
  /** For each struct type that is allocated, what its fields always get, if anything. */
  private readonly constants = new Map<HeapType, (Constant | undefined)[]>();
  /** For each supertype of one, whether all its subtypes have a constant in each field. */
  private readonly areConstant = new Map<HeapType, boolean[]>();

  constructor(source: Source, stages: Stages) {
    const constantOf = (node: Node | undefined): Constant | undefined => {
      if (!node || node.kind === "RefNull") return NULL;
      return node.kind === "GlobalGet" && stages.of(node) === Stage.Link ? nameIn(node, "Name") : undefined;
    };
    const note = ({ kind, type, children }: Node): void => {
      if (kind !== "StructNew") return;
      const heap = heapTypeOf(type);
      const before =
        this.constants.get(heap) ??
        fieldsOf(heap).map((field, at) =>
          isObject(field.type) && !field.isMutable ? constantOf(children[at]) : undefined,
        );
      this.constants.set(
        heap,
        before.map((known, at) => (known !== undefined && known === constantOf(children[at]) ? known : undefined)),
      );
    };
    for (const node of initialisersOf(source)) walk(node, note);
    for (const { body } of source.functions.values()) if (body) walk(body, note);

    for (const [heap, constants] of this.constants) {
      for (const type of lineageOf(heap)) {
        const before = this.areConstant.get(type) ?? fieldsOf(type).map(() => true);
        this.areConstant.set(
          type,
          before.map((holds, at) => holds && constants[at] !== undefined),
        );
      }
    }
  }

  /** The type that first declares the field, if the field is implied in all its subtypes. They share a layout. */
  ownerOf(heap: HeapType, field: number): HeapType | undefined {
    const owner = lineageOf(heap).findLast((type) => (this.areConstant.get(type)?.length ?? 0) > field);
    return owner !== undefined && this.areConstant.get(owner)![field] ? owner : undefined;
  }

  /** For a type that is allocated. Undefined stands for null. */
  globalIn(heap: HeapType, field: number): string | undefined {
    return this.constants.get(heap)![field] ?? undefined;
  }
}
