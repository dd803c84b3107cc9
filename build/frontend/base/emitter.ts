// What every hook needs: marker calls, calls into Ebb's runtime, and refusals with a source place.

import { BinaryOp, DiagnosticCode, ExpressionId, ReportMode, getConstValueI32, getExpressionId } from "assemblyscript";
import type { ExpressionRef, Module, Node, Program, Type, TypeNode } from "assemblyscript";
import type { Marker } from "../../../abi/markers.js";
import { type CodeGenerator } from "../adapter/compiler-state.js";
import { isStandardSource } from "../adapter/library.js";
import { RawSites } from "./raw-sites.js";

export class Emitter {
  readonly program: Program;
  readonly module: Module;
  readonly rawSites: RawSites;
  /** Expressions that were compile-time constants on the stock runtime: they need no other code to have run. */
  readonly selfContained = new Set<ExpressionRef>();

  constructor(readonly compiler: CodeGenerator) {
    this.program = compiler.program;
    this.module = compiler.module;
    this.rawSites = new RawSites(this.module);
  }

  marker(name: Marker, ...operands: ExpressionRef[]): ExpressionRef {
    return this.call(`__ebb_${name}`, operands);
  }

  /** Calls a global function of assembly/std. */
  call(name: string, operands: ExpressionRef[]): ExpressionRef {
    const callee = this.program.requireFunction(name);
    this.compiler.compileFunction(callee);
    return this.module.call(callee.internalName, operands, callee.signature.returnType.toRef());
  }

  /** The Wasm name of a global function of assembly/std, which is compiled if it has not been. */
  require(name: string): string {
    const callee = this.program.requireFunction(name);
    this.compiler.compileFunction(callee);
    return callee.internalName;
  }

  add(address: ExpressionRef, offset: number): ExpressionRef {
    return offset === 0 ? address : this.module.binary(BinaryOp.AddI32, address, this.module.i32(offset));
  }

  /** Resolves a type as written in the function being compiled. asc reports any error when it gets there. */
  resolve(node: TypeNode | undefined): Type | null {
    if (!node) return null;
    const flow = this.compiler.currentFlow;
    const typeArguments = new Map(flow.contextualTypeArguments ?? []);
    return this.program.resolver.resolveType(node, flow, flow.sourceFunction, typeArguments, ReportMode.Swallow);
  }

  refuse(node: Pick<Node, "range">, problem: string, wayOut: string): void {
    this.compiler.error(DiagnosticCode.Transform_0_1, node.range, "ebb", `${problem} ${wayOut}`);
  }
}

export function constantOf(expression: ExpressionRef): number | undefined {
  return getExpressionId(expression) === ExpressionId.Const ? getConstValueI32(expression) >>> 0 : undefined;
}

/** Whether the node is part of the standard library or of Ebb's own, rather than of a program or a package. */
export function isStandard(node: Node): boolean {
  return isStandardSource(node.range.source.internalPath);
}
