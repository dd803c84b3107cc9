// The AssemblyScript types of what a program exports and imports, which Wasm reduces to i32.

import { Function as Instance, STUB_DELIMITER } from "assemblyscript";
import type { Program, Signature, Type } from "assemblyscript";
import type { Boundary, FunctionType, ValueType } from "../../host/manifest.js";
import type { Emitter } from "./emitter.js";
import { intercept } from "./internals.js";
import { classesOf } from "./layouts.js";

/** The stock runtime's exports deal in references but declare them as `usize`. */
const RUNTIME_RESULTS = ["__new", "__pin"];
const RUNTIME_PARAMS = ["__pin", "__unpin"];

function describeValue(program: Program, type: Type): ValueType {
  const name = type.toString();
  return type.isManaged ? { name, typeId: type.getClassOrWrapper(program)!.id } : { name };
}

function describeFunction(program: Program, signature: Signature): FunctionType {
  const receiver = signature.thisType ? [signature.thisType] : [];
  return {
    params: [...receiver, ...signature.parameterTypes].map((type) => describeValue(program, type)),
    requiredParams: receiver.length + signature.requiredParameters,
    result: describeValue(program, signature.returnType),
  };
}

export class BoundaryRecorder {
  private readonly exported = new Map<string, Signature>();

  constructor(private readonly emit: Emitter) {
    intercept(emit.module, "addFunctionExport", (proceed, internalName, exportName) => {
      // A function with optional parameters is exported through a stub.
      const instance = emit.program.instancesByName.get(internalName.replace(new RegExp(`${STUB_DELIMITER}varargs$`), ""));
      if (instance instanceof Instance) this.exported.set(exportName, instance.signature);
      return proceed(internalName, exportName);
    });
  }

  describe(): Boundary {
    const { program } = this.emit;
    const exports = [...this.exported].map(([name, signature]) => ({ name, ...describeFunction(program, signature) }));
    const imports = [...program.moduleImports]
      .filter(([module]) => !module.startsWith("ebb:"))
      .flatMap(([module, elements]) => [...elements].flatMap(([name, element]) =>
        element instanceof Instance ? [{ module, name, ...describeFunction(program, element.signature) }] : []));
    return { exports, imports, typeNames: classesOf(program).map((owner) => owner.internalName) };
  }
}

export function referenceResults({ exports }: Boundary): Set<string> {
  return new Set(exports.filter(({ name, result }) => result.typeId !== undefined || RUNTIME_RESULTS.includes(name)).map(({ name }) => name));
}

export function referenceParams({ exports }: Boundary): Map<string, number[]> {
  return new Map(exports.map(({ name, params }) => [
    name,
    params.flatMap(({ typeId }, index) => (typeId !== undefined || RUNTIME_PARAMS.includes(name) ? [index] : [])),
  ]));
}
