// Adds calls of assembly/std around expressions, leaving the expressions and their places as they are.

import type { ExpressionRef } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import type { Routine } from "../../ir/graph.js";
import { raw } from "../../ir/binaryen-api.js";
import { hasResult, type Node } from "../../ir/tree.js";
import { readRoutine } from "../flow/routines.js";
import type { Code, Site } from "./code.js";

/** Makes an expression that reads a local. Each use needs one of its own. */
export type Saved = () => ExpressionRef;

export class Patcher {
  private readonly replacements = new Map<Node, ExpressionRef>();

  constructor(private readonly code: Code) {}

  call(helper: string, ...operands: ExpressionRef[]): ExpressionRef {
    return this.code.emit.call(`__ebb_${helper}`, operands);
  }

  /** Runs a statement before the expression. */
  before({ node }: Site, statement: ExpressionRef): void {
    this.replace(node, this.code.module.block(null, [statement, this.current(node)], node.type));
  }

  /** Runs a statement after the expression, whose result it is given and does not change. */
  after(site: Site, statement: (result: Saved) => ExpressionRef): void {
    const { module } = this.code;
    const { node } = site;
    if (node.type === binaryen.unreachable) return;
    if (!hasResult(node))
      return this.replace(node, module.block(null, [this.current(node), statement(() => module.nop())]));
    const result = this.save(site);
    this.replace(node, module.block(null, [module.drop(this.current(node)), statement(result), result()], node.type));
  }

  /** Keeps the expression's result, for code that runs later. */
  save({ routine, node }: Site): Saved {
    const { module } = this.code;
    const index = this.addLocal(routine, node.type);
    this.replace(node, module.local.tee(index, this.current(node), node.type));
    return () => module.local.get(index, node.type);
  }

  addLocal({ reference }: Routine, type: binaryen.Type): number {
    return raw("FunctionAddVar", reference, type);
  }

  /** Gives the host's calls of an export a place of their own, where no other caller passes. */
  callFromHost(exportName: string): Site {
    const { module, exports } = this.code;
    const { info, name } = exports.get(exportName)!;
    const operands = binaryen.expandType(info.params).map((type, index) => module.local.get(index, type));
    const expression = module.call(name, operands, info.results);
    const wrapper = `${name}~${exportName}`;
    const reference = module.addFunction(wrapper, info.params, info.results, [], expression);
    module.removeExport(exportName);
    module.addFunctionExport(wrapper, exportName);
    const routine = readRoutine(module, binaryen.getFunctionInfo(reference));
    exports.set(exportName, routine);
    return { routine, node: routine.body };
  }

  replace(node: Node, replacement: ExpressionRef): void {
    node.replace(replacement);
    this.replacements.set(node, replacement);
  }

  private current(node: Node): ExpressionRef {
    return this.replacements.get(node) ?? node.expression;
  }
}
