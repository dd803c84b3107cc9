// Copies code within a module, with labels of its own and the source locations of the original.

import type binaryen from "assemblyscript/binaryen";
import { isEbbFile } from "../../../abi/line-table.js";
import type { Routine } from "../../ir/graph.js";
import { type Expression, raw, rawText, rawWithText } from "../../ir/binaryen-api.js";
import { type Node, readTree } from "../../ir/tree.js";
import { findLocations, type Location, setLocation } from "./locations.js";

export interface CopyOptions {
  /** The function that the copy is for. */
  readonly into: Routine;
  /** Puts another expression in the place of the whole copy. */
  readonly replace: (replacement: Expression) => void;
  /** New names for labels outside the original. */
  readonly labels?: ReadonlyMap<string, string>;
  /** For the expressions that have no location. */
  readonly fallback?: Location;
}

let labelCount = 0;

export function newLabel(purpose: string): string {
  return `~${purpose}${labelCount++}`;
}

export class Copier {
  private readonly locations: Map<Expression, Location>;
  private readonly areEbbFiles: boolean[] = [];

  /** `sources` are the functions that will be copied from. None of them may have been edited yet. */
  constructor(
    private readonly module: binaryen.Module,
    sources: ReadonlySet<Routine>,
  ) {
    this.locations = findLocations(module, sources);
  }

  /** Code of Ebb's own library takes the place of its `caller`, since no stack will show that call. */
  locationOf(original: Node, caller?: Location): Location | undefined {
    const own = this.locations.get(original.expression);
    if (!own || !caller) return own ?? caller;
    this.areEbbFiles[own.file] ??= isEbbFile(this.module.getDebugInfoFileName(own.file)!);
    return this.areEbbFiles[own.file] ? caller : own;
  }

  /** Returns the copy of each node, children before their parents. */
  copy(original: Node, { into, replace, labels: outerLabels, fallback }: CopyOptions): Map<Node, Node> {
    const labels = new Map(outerLabels);
    const copies = new Map<Node, Node>();
    const visit = (node: Node, copy: Node): void => {
      relabel(copy, labels);
      const location = this.locationOf(node, fallback);
      if (location) setLocation(into, copy.expression, location);
      node.children.forEach((child, index) => visit(child, copy.children[index]));
      copies.set(node, copy);
    };
    visit(original, readTree(into.name, this.module.copyExpression(original.expression), replace));
    return copies;
  }
}

function relabel({ kind, expression }: Node, labels: Map<string, string>): void {
  const retarget = (field: string, ...index: number[]): void => {
    const label = labels.get(rawText(`${kind}Get${field}`, expression, ...index));
    if (label) rawWithText(`${kind}Set${field}`, [expression, ...index], label);
  };
  if (kind === "Block" || kind === "Loop") {
    const label = rawText(`${kind}GetName`, expression);
    if (label) labels.set(label, newLabel("copy"));
  }
  if (kind === "Block" || kind === "Loop" || kind === "Break") retarget("Name");
  if (kind !== "Switch") return;
  retarget("DefaultName");
  for (let index = 0; index < raw("SwitchGetNumNames", expression); index++) retarget("NameAt", index);
}
