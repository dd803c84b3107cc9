// The module's functions as the pass needs them. Most never meet an address, so a graph is built only on demand.

import binaryen from "assemblyscript/binaryen";
import type { Boundary } from "../../../abi/boundary.js";
import { Routine } from "../../ir/graph.js";
import { lift, type CallResolver } from "../../ir/lift.js";
import { findMarkers } from "../../ir/program.js";
import { exportsOf, functionsOf, raw, rawText } from "../../ir/binaryen-api.js";
import { readSegments } from "../../ir/tables.js";
import { forEachNode, readTree, type Node } from "../../ir/tree.js";
import { RUNTIME_FUNCTION } from "../adapter/names.js";

export function isRuntime({ name }: Routine): boolean {
  return RUNTIME_FUNCTION.test(name);
}

export function readRoutine(module: binaryen.Module, info: binaryen.FunctionInfo): Routine {
  const reference = module.getFunction(info.name);
  return new Routine(
    info,
    reference,
    readTree(info.name, info.body, (other) => raw("FunctionSetBody", reference, other)),
  );
}

export class Routines {
  readonly byName = new Map<string, Routine>();
  /** Each exported function, with the indices of its parameters that are typed as pointers. */
  readonly exported = new Map<Routine, number[]>();
  /** The function that each direct call ran before any was redirected. */
  readonly calleeOf = new Map<Node, Routine>();
  private readonly resolveCall: CallResolver;

  constructor(module: binaryen.Module, boundary: Boundary) {
    const { byName } = this;
    for (const info of functionsOf(module)) if (!info.module) byName.set(info.name, readRoutine(module, info));
    for (const { body } of byName.values()) {
      forEachNode(body, (node) => {
        const callee = node.kind === "Call" ? byName.get(rawText("CallGetTarget", node.expression)) : undefined;
        if (callee) this.calleeOf.set(node, callee);
      });
    }
    for (const name of readSegments(module).flatMap((segment) => segment.functions)) {
      if (byName.has(name)) byName.get(name)!.inTable = true;
    }

    const declared = new Map(boundary.exports.map(({ name, params }) => [name, params]));
    for (const { name, kind, value } of exportsOf(module)) {
      const routine = kind === binaryen.ExternalFunction ? byName.get(value) : undefined;
      const pointers = (declared.get(name) ?? []).flatMap((param, index) => (param.name === "usize" ? [index] : []));
      if (routine) this.exported.set(routine, [...(this.exported.get(routine) ?? []), ...pointers]);
    }

    const markers = findMarkers(module);
    // A call through the table lists no callees: what it passes and gets goes through a place.
    this.resolveCall = (node) => {
      if (node.kind === "CallIndirect") return [];
      const callee = this.calleeOf.get(node);
      return callee ? [callee] : (markers.get(rawText("CallGetTarget", node.expression)) ?? "foreign");
    };
  }

  /** Gives the routine its graph, unless it has one. */
  lift(routine: Routine): void {
    if (routine.blocks.length === 0) lift(routine, this.resolveCall);
  }
}
