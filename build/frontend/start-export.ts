// `--exportStart`. The host runs the top-level code itself, at the latest when this export is called.

import { CommonFlags } from "assemblyscript";
import binaryen from "binaryen";
import type { Boundary } from "../../host/bindings/boundary.js";
import type { Emitter } from "./emitter.js";
import { intercept } from "./internals.js";

/** asc's names for the functions that run one file's top-level code, and that of all files. */
const TOP_LEVEL = /^(?:~start$|start:)/;

export class StartExport {
  private callsMain = false;

  constructor({ compiler }: Emitter, private readonly name: string | null) {
    if (name === null) return;
    intercept(compiler, "makeCallDirect", (proceed, callee, operands, node, dropped) => {
      const isMain = callee.name === "main" && callee.is(CommonFlags.Export);
      if (isMain && TOP_LEVEL.test(compiler.currentFlow.targetFunction.internalName)) this.callsMain = true;
      return proceed(callee, operands, node, dropped);
    });
  }

  get description(): Boundary["start"] {
    return this.name === null ? undefined : { name: this.name, callsMain: this.callsMain };
  }

  add(module: binaryen.Module): void {
    if (this.name === null || module.getExport(this.name)) return;
    module.addFunction("~ebb/started", binaryen.none, binaryen.none, [], module.nop());
    module.addFunctionExport("~ebb/started", this.name);
  }
}
