// Assembles, lowers and opens small WasmGC modules.

import binaryen from "assemblyscript/binaryen";
import { linkModule } from "../../dist/build/link/index.js";

const { Features } = binaryen;
const FEATURES = ["GC", "ReferenceTypes", "ExceptionHandling", "TailCall", "Multivalue", "BulkMemory", "BulkMemoryOpt"]
  .concat("SIMD128", "MutableGlobals", "ExtendedConst", "MultiMemory", "SignExt")
  .reduce((all, name) => all | Features[name], 0);

/** In `fields`, `#8` is short for `(i32.const 8)` and `@x` for `(local.get $x)`. */
export function assemble(fields) {
  const code = fields.replace(/#(-?\w+)/g, "(i32.const $1)").replace(/@(\w+)/g, "(local.get $$$1)");
  const module = binaryen.parseText(`(module ${code})`);
  try {
    module.setFeatures(FEATURES);
    binaryen.setDebugInfo(true);
    return module.emitBinary();
  } finally {
    module.dispose();
  }
}

export const lower = (fields, options) => linkModule(assemble(fields), options).binary;

/** Runs `body` with `$i` from 0 to `count` - 1. */
export const times = (count, body) => `(local.set $i #0)
  (loop $again ${body} (br_if $again (i32.lt_u (local.tee $i (i32.add @i #1)) ${count})))`;
