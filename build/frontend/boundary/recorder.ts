// The AssemblyScript types of what a program exports and imports, which Wasm reduces to i32.

import {
  DecoratorKind,
  Function as Instance,
  StringLiteralExpression,
  TemplateLiteralExpression,
} from "assemblyscript";
import { crossesAsHandle, type Boundary, type FunctionType } from "../../../abi/boundary.js";
import { aroundFunctionExport } from "../adapter/hook-points.js";
import { OPTIONAL_ARGUMENTS_SUFFIX } from "../adapter/names.js";
import { ShapeCollector } from "./shapes.js";
import { VariableRecorder } from "./variables.js";
import type { Emitter } from "../base/emitter.js";
import { classesOf } from "../base/layouts.js";

/** The stock runtime's exports deal in references but declare them as `usize`. */
const RUNTIME_RESULTS = ["__new", "__pin"];
const RUNTIME_PARAMS = ["__pin", "__unpin"];

function externalCodeOf({ decoratorNodes }: Instance): string | undefined {
  const code = decoratorNodes?.find(({ decoratorKind }) => decoratorKind === DecoratorKind.ExternalJs)?.args?.[0];
  if (code instanceof TemplateLiteralExpression && code.parts.length === 1) return code.parts[0];
  return code instanceof StringLiteralExpression ? code.value : undefined;
}

export class BoundaryRecorder {
  private readonly exported = new Map<string, Instance>();
  private readonly shapes: ShapeCollector;
  private readonly variables: VariableRecorder;

  constructor(private readonly emit: Emitter) {
    this.shapes = new ShapeCollector(emit.program);
    this.variables = new VariableRecorder(emit, this.shapes);
    aroundFunctionExport(emit.module, (proceed, internalName, exportName) => {
      // A function with optional parameters is exported through a stub.
      const instance = emit.program.instancesByName.get(internalName.replace(OPTIONAL_ARGUMENTS_SUFFIX, ""));
      if (instance instanceof Instance) this.exported.set(exportName, instance);
      return proceed(internalName, exportName);
    });
  }

  /** May add classes to the program, so it comes before their layouts are taken. */
  describe(): Boundary {
    const { program } = this.emit;
    const { variables, enums, accessors } = this.variables;
    const exports = [...this.exported]
      .map(([name, instance]) => ({ name, ...this.describeFunction(instance) }))
      .concat(accessors);
    const imports = [...program.moduleImports]
      .filter(([module]) => !module.startsWith("ebb:"))
      .flatMap(([module, elements]) =>
        [...elements].flatMap(([name, element]) =>
          element instanceof Instance
            ? [{ module, name, ...this.describeFunction(element), code: externalCodeOf(element) }]
            : [],
        ),
      );
    const shapes = this.shapes.finish();
    return {
      exports,
      variables,
      enums,
      imports,
      ...shapes,
      typeNames: classesOf(program).map((owner) => owner.internalName),
    };
  }

  private describeFunction(instance: Instance): FunctionType {
    const { thisType, parameterTypes, requiredParameters, returnType } = instance.signature;
    const receiver = thisType ? [{ ...this.shapes.describe(thisType), label: "$this" }] : [];
    return {
      params: [
        ...receiver,
        ...parameterTypes.map((type, index) => ({
          ...this.shapes.describe(type),
          label: instance.getParameterName(index),
        })),
      ],
      requiredParams: receiver.length + requiredParameters,
      result: this.shapes.describe(returnType),
    };
  }
}

export function referenceResults({ exports }: Boundary): Set<string> {
  return new Set(
    exports
      .filter(({ name, result }) => result.typeId !== undefined || RUNTIME_RESULTS.includes(name))
      .map(({ name }) => name),
  );
}

export function referenceParams({ exports }: Boundary): Map<string, number[]> {
  return new Map(
    exports.map(({ name, params }) => [
      name,
      params.flatMap(({ typeId }, index) => (typeId !== undefined || RUNTIME_PARAMS.includes(name) ? [index] : [])),
    ]),
  );
}

export function handleParams(boundary: Boundary): Map<string, number[]> {
  return new Map(
    boundary.exports.map(({ name, params }) => [
      name,
      params.flatMap((type, index) => (crossesAsHandle(boundary, type) ? [index] : [])),
    ]),
  );
}
