// Code that reads the private fields of the stock `Map` or `Set`, whose layout Ebb's do not share. A `load` of
// the entries gives a copy in the stock layout, and one of their count gives the size. The rest is refused.

import { Constraints, StringLiteralExpression, Type } from "assemblyscript";
import type { CallExpression, Class, ExpressionRef, FunctionPrototype, Node } from "assemblyscript";
import { aroundBuiltinCall } from "../adapter/hook-points.js";
import { STANDARD_NAMES } from "../adapter/names.js";
import { isStandard, type Emitter } from "../base/emitter.js";
import { Nature } from "../base/natures.js";
import { asCallTo, withoutCasts } from "../adapter/syntax.js";

const COUNTS = new Set(["entriesOffset", "entriesCount", "entriesCapacity"]);
const WORD_BYTES = 4;

interface TableField {
  readonly table: Class;
  readonly name: string;
}

/** Defined if the node is `offsetof<Map>("field")` or the same for a `Set`. */
function tableFieldNamedBy(emit: Emitter, node: Node | undefined): TableField | undefined {
  const call = asCallTo("offsetof", node);
  const name = call?.args[0];
  if (!(name instanceof StringLiteralExpression) || isStandard(name)) return undefined;
  const { mapPrototype, setPrototype } = emit.program;
  const table = emit.resolve(call?.typeArguments?.[0])?.getClass();
  return table && (table.prototype === mapPrototype || table.prototype === setPrototype)
    ? { table, name: name.value }
    : undefined;
}

/** Calls a function of assembly/std/runtime/stock-entries.ts on the table that `load` reads. */
function callOnTable(
  { compiler, module, program }: Emitter,
  load: CallExpression,
  table: Class,
  part: string,
): ExpressionRef {
  const address = compiler.compileExpression(load.args[0], compiler.options.usizeType, Constraints.ConvImplicit);
  const helper = program.lookup(
    `__ebb_${table.prototype === program.mapPrototype ? "map" : "set"}${part}`,
  ) as FunctionPrototype;
  const instance = program.resolver.resolveFunction(helper, table.typeArguments)!;
  compiler.compileFunction(instance);
  return module.call(instance.internalName, [address], Type.i32.toRef());
}

function readPrivateField(emit: Emitter, load: CallExpression): ExpressionRef | undefined {
  const field = load.args.length > 1 ? tableFieldNamedBy(emit, withoutCasts(load.args[1])) : undefined;
  const type = field && emit.resolve(load.typeArguments?.[0]);
  if (!type || type.byteSize !== WORD_BYTES || type.isFloatValue) return undefined;
  if (field.name !== "entries" && !COUNTS.has(field.name)) return undefined;
  const result = callOnTable(emit, load, field.table, field.name === "entries" ? "Entries" : "Size");
  emit.compiler.currentType = type;
  if (field.name !== "entries") return result;
  emit.rawSites.notes.push({
    kind: "pin",
    range: load.range,
    text: "a copy of the entries holds the keys and values in place",
  });
  return emit.rawSites.source(result, load.range, () => Nature.Plain | Nature.InCopy, false);
}

export function hideMapEntries(emit: Emitter): void {
  aroundBuiltinCall(emit.compiler, (proceed, builtin, call, expected) => {
    const read = builtin.internalName === STANDARD_NAMES.load ? readPrivateField(emit, call) : undefined;
    if (read !== undefined) return read;
    if (tableFieldNamedBy(emit, call) === undefined) return proceed(builtin, call, expected);
    emit.refuse(call, "Map and Set have a different private layout on Ebb.", "Use size, keys() and values().");
    emit.compiler.currentType = emit.compiler.options.usizeType;
    return emit.module.i32(0);
  });
}
