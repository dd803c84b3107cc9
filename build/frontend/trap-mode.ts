// `--trapMode`, which asc applies after its transforms. Its passes only put calls of small arithmetic
// functions in the place of instructions, so they are safe on expanded code.

import binaryen from "assemblyscript/binaryen";
import { type Expression, functionsOf } from "../ir/binaryen-api.js";

export const isTrapModePass = (pass: string): boolean => pass.startsWith("trap-mode-");

const WORD_RANGE = 2 ** 32;

/** JavaScript's `x | 0`. The remainder is exact, since the divisor is a power of two. */
function toInt32(module: binaryen.Module): Expression {
  const { f64, i32, i64 } = module;
  const x = (): Expression => module.local.get(0, binaryen.f64);
  const range = (): Expression => f64.const(WORD_RANGE);
  const remainder = f64.sub(x(), f64.mul(f64.trunc(f64.div(x(), range())), range()));
  return module.if(f64.lt(f64.abs(x()), f64.const(Infinity)), i32.wrap(i64.trunc_s.f64(remainder)), i32.const(0));
}

/** The `js` mode leaves one conversion to an import, which would run outside a safe region and not on pool threads. */
export function defineTrapModeImports(module: binaryen.Module): void {
  const found = functionsOf(module).find((info) => info.module === "asm2wasm" && info.base === "f64-to-int");
  if (!found) return;
  module.removeFunction(found.name);
  module.addFunction(found.name, binaryen.f64, binaryen.i32, [], toInt32(module));
}
