// Constructs that would corrupt the heap without a sign. asc compiles only what is reachable, so
// each is reported only if the program really contains it.

import {
  BinaryExpression, CommonFlags, ExpressionId, IdentifierExpression, Token, Type, getExpressionId, getStoreOffset,
  getStorePtr,
} from "assemblyscript";
import type { Node } from "assemblyscript";
import { STATIC_BASE, TAG_TABLE } from "../../../assembly/layout/heap.js";
import { constantOf, isStandard, type Emitter } from "../emitter.js";
import { intercept } from "../internals.js";

type Refusal = readonly [problem: string, wayOut: string];

const HEAP_BASE = "~lib/memory/__heap_base";
const STACK_POINTER = "~lib/memory/__stack_pointer";
const ORDERINGS = new Set([Token.LessThan, Token.LessThan_Equals, Token.GreaterThan, Token.GreaterThan_Equals]);
const USE_HEAP_ALLOC = "Get raw memory from heap.alloc() instead.";
const NO_VISITOR: Refusal = ["The collector traces from type layouts, so there are no visitors to call.", "Remove the call."];

/** By the internal name of a builtin, function or accessor. */
const REFUSED = new Map<string, Refusal>([
  ["~lib/memory/memory.grow", ["The collector owns the memory, so a program cannot grow it.", USE_HEAP_ALLOC]],
  [HEAP_BASE, ["The memory from __heap_base on belongs to the collector.", USE_HEAP_ALLOC]],
  ["~lib/memory/__data_end", ["The memory from __data_end on belongs to the collector.", USE_HEAP_ALLOC]],
  [STACK_POINTER, ["There is no stack in memory.", "Use memory.data(size), which gives each thread its own scratch space."]],
  ["~lib/memory/heap.reset", ["The heap cannot be reset.", "Drop the references instead, and release raw blocks with heap.free()."]],
  ["~lib/rt/__visit_globals", NO_VISITOR],
  ["~lib/rt/__visit_members", NO_VISITOR],
]);

const HEADER_ACCESSOR = /^~lib\/rt\/common\/(?:OBJECT|BLOCK)#(?!get:rtId$|get:rtSize$)[gs]et:/;
const HEADER_REFUSAL: Refusal = ["An object's header has only rtId and rtSize, and both are read-only.", "Change a size with __renew()."];

/** `__stack_pointer = __heap_base` drops the stock runtime's leftover roots. Ebb's frames have none. */
function resetsStack({ compiler }: Emitter, node: Node): boolean {
  if (!(node instanceof BinaryExpression) || node.operator !== Token.Equals) return false;
  const names = (side: Node, builtin: string): boolean =>
    side instanceof IdentifierExpression && builtin.endsWith(`/${side.text}`) &&
    compiler.currentFlow.lookup(side.text)?.internalName === builtin;
  return names(node.left, STACK_POINTER) && names(node.right, HEAP_BASE);
}

export function refuseUnsafeConstructs(emit: Emitter): void {
  const { compiler } = emit;
  const check = (name: string, node: Node): void => {
    const refusal = HEADER_ACCESSOR.test(name) ? HEADER_REFUSAL : REFUSED.get(name);
    if (refusal) emit.refuse(node, ...refusal);
  };

  // Comparing an address with `__heap_base` only asks whether it is static data, and gets the right answer.
  const compared = new Set<Node>();
  intercept(compiler, "compileExpression", (proceed, expression, expected, constraints) => {
    if (expected === Type.void && resetsStack(emit, expression)) {
      compiler.currentType = Type.void;
      return emit.module.nop();
    }
    if (expression instanceof BinaryExpression && ORDERINGS.has(expression.operator)) compared.add(expression.left).add(expression.right);
    return proceed(expression, expected, constraints);
  });
  intercept(compiler, "compileIdentifierExpressionBuiltin", (proceed, builtin, name, expected) => {
    if (builtin.internalName !== HEAP_BASE || !compared.has(name)) check(builtin.internalName, name);
    return proceed(builtin, name, expected);
  });
  intercept(compiler, "makeCallDirect", (proceed, callee, operands, node, dropped) => {
    check(callee.internalName, node);
    return proceed(callee, operands, node, dropped);
  });
  intercept(compiler, "compileCallExpressionBuiltin", (proceed, builtin, call, expected) => {
    check(builtin.internalName, call);
    // Compiling these would make asc look for the stock runtime's `__visit`.
    if (REFUSED.get(builtin.internalName) === NO_VISITOR) return emit.module.unreachable();
    const result = proceed(builtin, call, expected);
    if (getExpressionId(result) !== ExpressionId.Store) return result;
    const base = constantOf(getStorePtr(result));
    const address = base === undefined ? 0 : base + getStoreOffset(result);
    if (address >= TAG_TABLE && address < STATIC_BASE) {
      emit.refuse(call, "This fixed address belongs to the collector.", "Reserve space with memory.data(size) or heap.alloc().");
    }
    return result;
  });
  // asc takes the library's entry files for the user's, which `--noUnsafe` would hold to account.
  intercept(compiler, "checkUnsafe", (proceed, node, related) => {
    if (!isStandard(node)) proceed(node, related);
  });
  intercept(compiler, "compileGlobal", (proceed, global) => {
    const compiled = proceed(global);
    if (compiled && global.is(CommonFlags.ModuleImport) && global.type.isManaged && !global.is(CommonFlags.Const)) {
      emit.refuse(global.identifierNode, "A variable that holds a reference cannot be imported.", "Import a function that returns it.");
    }
    return compiled;
  });
}
