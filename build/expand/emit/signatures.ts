// Adds the frame pointer as a last parameter. In a register it costs a recursion less than a frame
// top in memory, which every call would have to load, raise and lower.

import binaryen from "assemblyscript/binaryen";
import type { Routine } from "../../ir/graph.js";
import { type Expression, raw, rawText, rawWithText } from "../../ir/binaryen-api.js";
import type { Node } from "../../ir/tree.js";

function withFrame(params: binaryen.Type): binaryen.Type {
  return binaryen.createType([...binaryen.expandType(params), binaryen.i32]);
}

/** Changes the function in place, which keeps its source locations. Its other locals move up by one. */
export function addFrameParam(module: binaryen.Module, { info, reference, params }: Routine): void {
  // Declaring a function is the simplest way to have Binaryen make a function type.
  const modelName = "~ebb/model";
  const model = module.addFunction(modelName, withFrame(info.params), info.results, [], module.unreachable());
  raw("FunctionSetType", reference, raw("FunctionGetType", model));
  module.removeFunction(modelName);

  const isNamed = (local: number): boolean => Boolean(raw("FunctionHasLocalName", reference, local));
  const name = (local: number, text: string): void => rawWithText("FunctionSetLocalName", [reference, local], text);
  for (let local = params.length + info.vars.length; local >= params.length; local--) {
    if (local > params.length && isNamed(local - 1)) name(local, rawText("FunctionGetLocalName", reference, local - 1));
    else if (isNamed(local)) name(local, local === params.length ? "~frame" : `~${local}`);
  }
}

export function passFrame({ kind, expression }: Node, frame: Expression): void {
  raw(`${kind}AppendOperand`, expression, frame);
  if (kind === "CallIndirect")
    raw("CallIndirectSetParams", expression, withFrame(raw("CallIndirectGetParams", expression)));
}
