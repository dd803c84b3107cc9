// `--exportStart`. The host runs the top-level code itself, at the latest when this export is called.
// The export has only what command-body.ts has taken out of that code.

import { CommonFlags, SourceKind } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import type { Boundary } from "../../../abi/boundary.js";
import { aroundDirectCall } from "../adapter/hook-points.js";
import { isTopLevelCode } from "../adapter/names.js";
import { CommandBodies } from "./command-body.js";
import type { Emitter } from "../base/emitter.js";

const START = "~ebb/start-export";
const HAS_RUN = "~ebb/hasRunBody";

export class StartExport {
  private callsMain = false;
  private readonly bodies: CommandBodies | undefined;

  constructor(
    emit: Emitter,
    private readonly name: string | null,
  ) {
    const { compiler, program } = emit;
    if (name === null) return;
    const isTaken = [...program.filesByName.values()].some(
      (file) => file.source.sourceKind === SourceKind.UserEntry && file.exports?.has(name),
    );
    if (!isTaken) this.bodies = new CommandBodies(emit);
    aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
      const isMain = callee.name === "main" && callee.is(CommonFlags.Export);
      if (isMain && isTopLevelCode(compiler.currentFlow.targetFunction)) this.callsMain = true;
      return proceed(callee, operands, node, dropped);
    });
  }

  get description(): Boundary["start"] {
    return this.name === null ? undefined : { name: this.name, callsMain: this.callsMain };
  }

  add(module: binaryen.Module): void {
    if (this.name === null || module.getExport(this.name)) return;
    const bodies = (this.bodies?.names ?? []).map((body) => module.call(body, [], binaryen.none));
    const once = module.block(null, [module.global.set(HAS_RUN, module.i32.const(1)), ...bodies]);
    module.addGlobal(HAS_RUN, binaryen.i32, true, module.i32.const(0));
    module.addFunction(
      START,
      binaryen.none,
      binaryen.none,
      [],
      module.if(module.i32.eqz(module.global.get(HAS_RUN, binaryen.i32)), once),
    );
    module.addFunctionExport(START, this.name);
  }
}
