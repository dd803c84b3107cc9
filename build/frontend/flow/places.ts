// The places in which an address can wait outside the locals, and which of them an instruction reads or writes.

import type { Class, Property } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import { raw, rawText } from "../../ir/binaryen-api.js";
import type { Node } from "../../ir/tree.js";
import { fieldsOf } from "../adapter/compiler-state.js";
import { familyOf, isAnyClass } from "../base/natures.js";
import { isPointerType, type RawSites } from "../base/raw-sites.js";

/** A place's name. */
export type Place = string;

/** All memory that raw accesses can reach counts as one place, and so does the host. */
export const MEMORY: Place = "memory";
export const HOST: Place = "host";

/** What calls through the table pass to functions of one type, or get from them. */
export function tablePlace(params: binaryen.Type, results: binaryen.Type, position: number | "result"): Place {
  return `table ${params} ${results} ${position}`;
}

export function indirectPlace({ expression }: Node, position: number | "result"): Place {
  return tablePlace(raw("CallIndirectGetParams", expression), raw("CallIndirectGetResults", expression), position);
}

function rootOf(owner: Class): Class {
  return owner.base && !isAnyClass(owner.base) ? rootOf(owner.base) : owner;
}

/** The classes of its fields and elements, whether they are managed or not. */
function classesNamedBy(owner: Class): Class[] {
  const types = [...fieldsOf(owner).map(({ type }) => type), ...(owner.typeArguments ?? [])];
  return [
    ...types.flatMap((type) => type.getClass() ?? []),
    ...(owner.base && !isAnyClass(owner.base) ? [owner.base] : []),
  ];
}

/** The place of a `@shared` number, if the node is an atomic access to a constant address. */
function sharedPlace({ kind, expression, children: [pointer] }: Node): Place | undefined {
  if (pointer.kind !== "Const" || !raw(`${kind}IsAtomic`, expression)) return undefined;
  return `shared ${raw("ConstGetValueI32", pointer.expression)}`;
}

export class Places {
  /** The hierarchies whose fields raw accesses can reach. From one object's address they can get to those it holds. */
  private readonly exposedRoots = new Set<Class>();
  private exposesAll = false;

  constructor(private readonly sites: RawSites) {
    const reached = new Set(sites.exposed);
    for (const owner of reached) {
      this.exposedRoots.add(rootOf(owner));
      if (isAnyClass(owner)) this.exposesAll = true;
      else for (const target of familyOf(owner).flatMap(classesNamedBy)) reached.add(target);
    }
  }

  /** Whether the node reads memory as a type that can hold an address. */
  readsPointer(node: Node, functionName: string): boolean {
    if (this.sites.pointerReads.has(node.expression)) return true;
    const field = node.kind === "Load" ? this.sites.accessors.get(functionName) : undefined;
    return field !== undefined && isPointerType(field.type);
  }

  readBy(node: Node, functionName: string): Place | undefined {
    if (node.type !== binaryen.i32) return undefined;
    switch (node.kind) {
      case "GlobalGet":
        return `global ${rawText("GlobalGetGetName", node.expression)}`;
      case "CallIndirect":
        return indirectPlace(node, "result");
      case "Binary":
        return this.sites.withdrawals.get(node.expression);
      case "Load":
        return this.readsPointer(node, functionName) ? this.accessedIn(functionName) : sharedPlace(node);
      default:
        return this.sites.pointerReads.has(node.expression) ? MEMORY : undefined;
    }
  }

  /** For a node that sets a global or writes memory. */
  writtenBy(node: Node, functionName: string): Place[] {
    if (node.kind === "GlobalSet") return [`global ${rawText("GlobalSetGetName", node.expression)}`];
    const shared = node.kind === "Store" ? sharedPlace(node) : undefined;
    return shared ? [shared, MEMORY] : [this.accessedIn(functionName)];
  }

  private accessedIn(functionName: string): Place {
    const field = this.sites.accessors.get(functionName);
    return field ? this.placeOf(field) : MEMORY;
  }

  /** A subclass may declare a field again, so a field goes by its hierarchy and offset. */
  private placeOf(field: Property): Place {
    const root = rootOf(field.getBoundClassOrInterface()!);
    const isExposed = this.exposedRoots.has(root) || (this.exposesAll && root.type.isManaged);
    return isExposed ? MEMORY : `field ${root.internalName} ${field.memoryOffset}`;
  }
}
