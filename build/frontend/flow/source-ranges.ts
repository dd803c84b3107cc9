// Where in the source an expression came from.

import type { ExpressionRef, Function as Instance, Program, Range } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";

export class SourceRanges {
  /** Top-level code is compiled in one function and may be placed in another. */
  private readonly topLevel: Map<ExpressionRef, Range>;

  constructor(private readonly program: Program) {
    this.topLevel = new Map(
      [...program.filesByName.values()].flatMap((file) => [...file.startFunction.debugLocations]),
    );
  }

  rangeOf(functionName: string, expression: ExpressionRef): Range | undefined {
    const { instancesByName } = this.program;
    const instance = instancesByName.get(functionName) as Instance | undefined;
    return instance?.debugLocations?.get(expression) ?? this.topLevel.get(expression);
  }
}

/** Gives an expression the place that traps and source maps report for it. */
export function locate(
  module: binaryen.Module,
  owner: binaryen.FunctionRef,
  expression: ExpressionRef,
  range: Range,
): void {
  const { source } = range;
  module.setDebugLocation(owner, expression, source.debugInfoIndex, source.lineAt(range.start), source.columnAt() - 1);
}
