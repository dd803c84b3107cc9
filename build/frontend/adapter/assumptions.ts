// This folder is the adapter: it holds all that Ebb knows of the AssemblyScript compiler's internals. asc has no hook
// between type checking and code generation, and its output has lost the types, so Ebb has to reach inside.
//
// A hook that stopped running would leave references without barriers, and nothing would show it until an object was
// lost. So the adapter checks each thing that it assumes, and the build stops at the first that does not hold.

import { COMPILER_VERSION } from "./version.js";

export class BrokenAssumption extends Error {
  constructor(assumption: string) {
    super(
      `Ebb assumes of AssemblyScript ${COMPILER_VERSION} that ${assumption}, but that does not hold. ` +
        "Reinstall the compiler, and remove any transform that patches it.",
    );
    // asc prints the stack of whatever a transform throws.
    this.stack = this.message;
  }
}

export function assume(holds: unknown, assumption: string): asserts holds {
  if (!holds) throw new BrokenAssumption(assumption);
}
