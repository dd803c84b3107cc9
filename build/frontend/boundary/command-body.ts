// A command does its work in top-level code, but that runs on every thread and so cannot spawn. With
// `--exportStart`, an entry file's statements from the first that calls `spawn` on are therefore its *body*:
// they leave the top-level code, and run when the host calls the start export.

import { DecoratorFlags, ExportStatement, ImportStatement, SourceKind } from "assemblyscript";
import type { ExpressionRef, Function as Instance, Statement } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import { topLevelCode } from "../adapter/compiler-state.js";
import { aroundDirectCall, aroundGlobal, aroundTopLevelStatement, aroundWasmFunction } from "../adapter/hook-points.js";
import { SPAWNING_FUNCTION } from "../adapter/names.js";
import type { Emitter } from "../base/emitter.js";

export class CommandBodies {
  /** The functions that hold the bodies, in the order of their files. */
  readonly names: string[] = [];
  /** Functions that reach `spawn` by direct calls. */
  private readonly spawning = new Set<Instance>();
  private readonly callers = new Map<Instance, Set<Instance>>();
  /** They stay in the top-level code, wherever asc has first needed their variables. */
  private readonly lazyInitialisers = new Set<ExpressionRef>();
  /** By the name of the file's start function. */
  private readonly bodies = new Map<string, { start: Instance; code: ExpressionRef[] }>();

  constructor(private readonly emit: Emitter) {
    const { compiler, module } = emit;
    aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
      this.noteCall(compiler.currentFlow.targetFunction, callee);
      return proceed(callee, operands, node, dropped);
    });
    aroundGlobal(compiler, (proceed, global) => {
      const topLevel = topLevelCode(compiler);
      const before = topLevel.length;
      const compiled = proceed(global);
      if (global.hasDecorator(DecoratorFlags.Lazy))
        for (const code of topLevel.slice(before)) this.lazyInitialisers.add(code);
      return compiled;
    });
    aroundTopLevelStatement(compiler, (proceed, statement, code) => {
      const before = code.length;
      proceed(statement, code);
      this.takeIfInBody(statement, code, before);
      // asc makes no start function for a file without code.
      const { source } = statement.range;
      if (statement === source.statements.at(-1) && code.length === 0 && this.bodies.size > 0) code.push(module.nop());
    });
    aroundWasmFunction(module, (proceed, name, params, results, locals, code) => {
      const body = this.bodies.get(name);
      // Under the start function's name at first, by which the other hooks know its locals.
      if (body) this.rename(proceed(name, params, results, locals, module.flatten(body.code)), body.start);
      return proceed(name, params, results, locals, code);
    });
  }

  private noteCall(caller: Instance, callee: Instance): void {
    this.callers.set(callee, (this.callers.get(callee) ?? new Set<Instance>()).add(caller));
    if (!this.spawning.has(callee) && !SPAWNING_FUNCTION.test(callee.internalName)) return;
    // The set grows while it is walked.
    const reached = new Set([caller]);
    for (const instance of reached) {
      if (!this.spawning.has(instance)) for (const outer of this.callers.get(instance) ?? []) reached.add(outer);
      this.spawning.add(instance);
    }
  }

  private takeIfInBody(statement: Statement, code: ExpressionRef[], from: number): void {
    const start = this.emit.compiler.currentFlow.targetFunction;
    if (!this.spawning.has(start) || statement.range.source.sourceKind !== SourceKind.UserEntry) return;
    if (statement instanceof ImportStatement || statement instanceof ExportStatement) return;
    const added = code.splice(from);
    const body = this.bodies.get(start.internalName) ?? { start, code: [] };
    this.bodies.set(start.internalName, body);
    for (const each of added) {
      const stays = this.lazyInitialisers.has(each);
      (stays ? code : body.code).push(each);
      // For the warning that a task would miss a variable's first value.
      if (!stays && !start.debugLocations.has(each)) this.emit.compiler.addDebugLocation(each, statement.range);
    }
  }

  private rename(reference: binaryen.FunctionRef, start: Instance): void {
    const { program } = this.emit;
    const module = binaryen.wrapModule(this.emit.module.ref);
    const { params, results, vars, body } = binaryen.getFunctionInfo(reference);
    const name = `${start.internalName}@body`;
    module.removeFunction(start.internalName);
    start.addDebugInfo(this.emit.module, module.addFunction(name, params, results, vars, body));
    program.instancesByName.set(name, start);
    this.names.push(name);
  }
}
