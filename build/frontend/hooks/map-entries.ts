// Code that reads the private fields of the stock `Map` or `Set`, whose layout Ebb's do not share.

import { StringLiteralExpression, Type } from "assemblyscript";
import type { Node } from "assemblyscript";
import { isStandard, type Emitter } from "../emitter.js";
import { intercept } from "../internals.js";
import { asCallTo } from "../syntax.js";

const JSON_AS_MAP_PARSER = /(?:^|\/)json-as\/assembly\/deserialize\//;

/** The field's name, if the node is `offsetof<Map>("field")` or the same for a `Set`. */
function tableFieldNamedBy(emit: Emitter, node: Node | undefined): string | undefined {
  const call = asCallTo("offsetof", node);
  const name = call?.args[0];
  if (!(name instanceof StringLiteralExpression) || isStandard(name)) return undefined;
  const { mapPrototype, setPrototype } = emit.program;
  const prototype = emit.resolve(call?.typeArguments?.[0])?.getClass()?.prototype;
  return prototype === mapPrototype || prototype === setPrototype ? name.value : undefined;
}

export function hideMapEntries(emit: Emitter): void {
  intercept(emit.compiler, "compileCallExpressionBuiltin", (proceed, builtin, call, expected) => {
    // json-as walks the entries only to save lookups. Told that there are none, it uses `has` and `get`.
    if (JSON_AS_MAP_PARSER.test(call.range.source.internalPath)) {
      if (tableFieldNamedBy(emit, call.args[1]) !== "entriesOffset") return proceed(builtin, call, expected);
      emit.compiler.currentType = Type.i32;
      return emit.module.i32(0);
    }
    if (tableFieldNamedBy(emit, call) === undefined) return proceed(builtin, call, expected);
    emit.refuse(call, "Map and Set have a different private layout on Ebb.", "Use size, keys() and values().");
    emit.compiler.currentType = emit.compiler.options.usizeType;
    return emit.module.i32(0);
  });
}
