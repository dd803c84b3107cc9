// Inserts guards into a function, or into a copy of it for one context.

import type binaryen from "assemblyscript/binaryen";
import type { Routine } from "../../ir/graph.js";
import { raw, rawWithText, type Expression } from "../../ir/binaryen-api.js";
import type { Node } from "../../ir/tree.js";
import type { Emitter } from "../base/emitter.js";
import { GuardCode, type Saved } from "./guard-code.js";
import { isGuard, type Edit } from "./guards.js";
import { readRoutine } from "../flow/routines.js";
import { locate, type SourceRanges } from "../flow/source-ranges.js";

export interface Workshop {
  readonly emit: Emitter;
  readonly module: binaryen.Module;
  readonly ranges: SourceRanges;
}

/** Its methods take nodes of the original. */
export class Editor {
  /** For a copy, its node for each of the original's. */
  private readonly twins = new Map<Node, Node>();
  /** What stands in the place of a node that has been replaced. */
  private readonly replacements = new Map<Node, Expression>();
  private readonly edited: Routine;

  /** With a name, it edits a copy. The original must still be unchanged then. */
  constructor(
    private readonly shop: Workshop,
    private readonly original: Routine,
    copyName?: string,
  ) {
    this.edited = copyName ? this.copy(copyName) : original;
    if (copyName) this.pair(original.body, this.edited.body);
  }

  redirect(call: Node, target: string): void {
    rawWithText("CallSetTarget", [this.twin(call).expression], target);
  }

  insert(edit: Edit): void {
    const { node } = edit;
    if (edit.kind === "unwrap") return this.replace(node, this.current(node.children[0]));
    if (edit.kind === "barrier") {
      const { emit } = this.shop;
      const load = emit.marker("load", this.current(node.children[0]), emit.module.i32(edit.offset));
      this.locateAs(node, load);
      return this.replace(node, load);
    }
    if (!isGuard(edit)) return this.redirect(node, this.shop.emit.require("__ebb_storeReference"));
    const code = new GuardCode(this.shop.emit, {
      save: (saved) => this.save(saved),
      locate: (expression) => this.locateAs(node, expression),
    });
    if (edit.kind === "hold") return this.replace(node, code.hold(node, edit.cause));
    if (edit.kind === "check") return this.replace(node.children[0], code.check(edit));
    this.replace(
      node,
      edit.kind === "bulk" ? code.bulk(edit, this.current(node)) : code.access(edit, this.current(node)),
    );
  }

  /** Has the thread note the object whose address the node gives. */
  note(node: Node, isLeaf: boolean): void {
    const { emit, module } = this.shop;
    const object = this.save(node);
    const note = emit.marker(isLeaf ? "note_leaf" : "note_holder", object.get());
    this.replace(node, module.block(null, [object.set, note, object.get()], node.type));
  }

  /** Moves the node's code into a new local, and leaves a read of that in its place. */
  private save(node: Node): Saved {
    const { module } = this.shop;
    const local = raw("FunctionAddVar", this.edited.reference, node.type);
    const get = (): Expression => module.local.get(local, node.type);
    const set = module.local.set(local, this.current(node));
    this.replace(node, get());
    return { set, get };
  }

  private copy(name: string): Routine {
    const { module } = this.shop;
    const { info } = this.original;
    const body = module.copyExpression(info.body);
    module.addFunction(name, info.params, info.results, info.vars, body);
    return readRoutine(module, { ...info, name, body });
  }

  private pair(node: Node, twin: Node): void {
    this.twins.set(node, twin);
    this.locateAs(node, twin.expression);
    node.children.forEach((child, index) => this.pair(child, twin.children[index]));
  }

  private locateAs(node: Node, expression: Expression): void {
    const range = this.shop.ranges.rangeOf(this.original.name, node.expression);
    if (range) locate(this.shop.module, this.edited.reference, expression, range);
  }

  private twin(node: Node): Node {
    return this.twins.get(node) ?? node;
  }

  private current(node: Node): Expression {
    return this.replacements.get(node) ?? this.twin(node).expression;
  }

  private replace(node: Node, replacement: Expression): void {
    this.twin(node).replace(replacement);
    this.replacements.set(node, replacement);
  }
}
