// The whole-program checks for mistakes that would otherwise be silent. They share one reading of the
// code, before the optimiser, and a program that none of them applies to is not read at all.

import type binaryen from "binaryen";
import type { Emitter } from "../emitter.js";
import type { ModuleState } from "../hooks/globals.js";
import { Code, SourceRecord } from "./code.js";
import { UnsharedVariables } from "./unshared.js";

export class Checks {
  private readonly source: SourceRecord;
  private readonly unshared: UnsharedVariables;

  /** Comes after the other hooks, so that it sees what they have made of each expression. */
  constructor(private readonly emit: Emitter, state: ModuleState) {
    this.source = new SourceRecord(emit);
    this.unshared = new UnsharedVariables(emit, state);
  }

  run(module: binaryen.Module): void {
    if (this.unshared.applies) this.unshared.warn(new Code(this.emit, module, this.source));
  }
}
