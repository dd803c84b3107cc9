// Records exported variables and enums. A variable that holds a reference or is `@shared` does not
// live in a Wasm global, so if it can change, it is exported as a pair of functions instead.

import { CommonFlags, Global, TypeRef } from "assemblyscript";
import type { Boundary, ExportedFunction, ExportedVariable } from "../../../abi/boundary.js";
import { aroundGlobalExport } from "../adapter/hook-points.js";
import type { Emitter } from "../base/emitter.js";
import { isShared } from "../hooks/globals.js";
import type { ShapeCollector } from "./shapes.js";

export class VariableRecorder {
  readonly variables: ExportedVariable[] = [];
  readonly enums: Boundary["enums"] = [];
  readonly accessors: ExportedFunction[] = [];

  constructor(
    private readonly emit: Emitter,
    private readonly shapes: ShapeCollector,
  ) {
    aroundGlobalExport(emit.module, (proceed, internalName, name) => {
      const element = emit.program.elementsByName.get(internalName);
      if (name.includes(".")) this.addEnumMember(name);
      else if (element instanceof Global && this.addVariable(name, element).accessors) return 0;
      return proceed(internalName, name);
    });
  }

  private addEnumMember(exportName: string): void {
    const [name, member] = exportName.split(".");
    const known = this.enums.find((candidate) => candidate.name === name);
    if (known) known.members.push(member);
    else this.enums.push({ name, members: [member] });
  }

  private addVariable(name: string, global: Global): ExportedVariable {
    // Two `export *` can lead to one variable, and asc sees that only for a real global.
    const known = this.variables.find((candidate) => candidate.name === name);
    if (known) return known;
    const variable: ExportedVariable = {
      name,
      type: this.shapes.describe(global.type),
      mutable: !global.is(CommonFlags.Const),
    };
    if (variable.mutable && (global.type.isManaged || isShared(global)))
      variable.accessors = this.addAccessors(variable, global);
    this.variables.push(variable);
    return variable;
  }

  /** The front end turns these reads and writes into ones of the variable's real home. */
  private addAccessors({ name, type }: ExportedVariable, global: Global): ExportedVariable["accessors"] {
    const { module } = this.emit;
    const [get, set] = [`${name}~get`, `${name}~set`];
    const wasmType = global.type.toRef();
    module.addFunction(get, TypeRef.None, wasmType, null, module.global_get(global.internalName, wasmType));
    module.addFunction(
      set,
      wasmType,
      TypeRef.None,
      null,
      module.global_set(global.internalName, module.local_get(0, wasmType)),
    );
    module.addFunctionExport(get, get);
    module.addFunctionExport(set, set);
    this.accessors.push(
      { name: get, params: [], requiredParams: 0, result: type },
      { name: set, params: [{ ...type, label: "value" }], requiredParams: 1, result: { name: "void" } },
    );
    return { get, set };
  }
}
