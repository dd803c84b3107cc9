// Constructs that would corrupt the heap without a sign. asc compiles only what is reachable, so
// each is reported only if the program really contains it.

import {
  BinaryExpression,
  CommonFlags,
  ExpressionId,
  IdentifierExpression,
  Token,
  Type,
  getExpressionId,
  getStoreOffset,
  getStorePtr,
} from "assemblyscript";
import type { Node } from "assemblyscript";
import { STATIC_BASE, TAG_TABLE } from "../../../assembly/layout/heap.js";
import {
  aroundBuiltinCall,
  aroundBuiltinVariable,
  aroundDirectCall,
  aroundExpression,
  aroundGlobal,
  aroundUnsafeCheck,
} from "../adapter/hook-points.js";
import { HEADER_ACCESSOR, STANDARD_NAMES } from "../adapter/names.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";

type Refusal = readonly [problem: string, wayOut: string];

const ORDERINGS = new Set([Token.LessThan, Token.LessThan_Equals, Token.GreaterThan, Token.GreaterThan_Equals]);
const USE_HEAP_ALLOC = "Get raw memory from heap.alloc() instead.";
const NO_VISITOR: Refusal = [
  "The collector traces from type layouts, so there are no visitors to call.",
  "Remove the call.",
];

/** By the internal name of a builtin, function or accessor. */
const REFUSED = new Map<string, Refusal>([
  [STANDARD_NAMES.memoryGrow, ["The collector owns the memory, so a program cannot grow it.", USE_HEAP_ALLOC]],
  [STANDARD_NAMES.heapBase, ["The memory from __heap_base on belongs to the collector.", USE_HEAP_ALLOC]],
  [STANDARD_NAMES.dataEnd, ["The memory from __data_end on belongs to the collector.", USE_HEAP_ALLOC]],
  [
    STANDARD_NAMES.stackPointer,
    ["There is no stack in memory.", "Use memory.data(size), which gives each thread its own scratch space."],
  ],
  [
    STANDARD_NAMES.heapReset,
    ["The heap cannot be reset.", "Drop the references instead, and release raw blocks with heap.free()."],
  ],
  [STANDARD_NAMES.visitGlobals, NO_VISITOR],
  [STANDARD_NAMES.visitMembers, NO_VISITOR],
]);

const HEADER_REFUSAL: Refusal = [
  "An object's header has only rtId and rtSize, and both are read-only.",
  "Change a size with __renew().",
];

/** `__stack_pointer = __heap_base` drops the stock runtime's leftover roots. Ebb's frames have none. */
function resetsStack({ compiler }: Emitter, node: Node): boolean {
  if (!(node instanceof BinaryExpression) || node.operator !== Token.Equals) return false;
  const names = (side: Node, builtin: string): boolean =>
    side instanceof IdentifierExpression &&
    builtin.endsWith(`/${side.text}`) &&
    compiler.currentFlow.lookup(side.text)?.internalName === builtin;
  return names(node.left, STANDARD_NAMES.stackPointer) && names(node.right, STANDARD_NAMES.heapBase);
}

export function refuseUnsafeConstructs(emit: Emitter): void {
  const { compiler } = emit;
  const check = (name: string, node: Node): void => {
    const refusal = HEADER_ACCESSOR.test(name) ? HEADER_REFUSAL : REFUSED.get(name);
    if (refusal) emit.refuse(node, ...refusal);
  };

  // Comparing an address with `__heap_base` only asks whether it is static data, and gets the right answer.
  const compared = new Set<Node>();
  aroundExpression(compiler, (proceed, expression, expected, constraints) => {
    if (expected === Type.void && resetsStack(emit, expression)) {
      compiler.currentType = Type.void;
      return emit.module.nop();
    }
    if (expression instanceof BinaryExpression && ORDERINGS.has(expression.operator))
      compared.add(expression.left).add(expression.right);
    return proceed(expression, expected, constraints);
  });
  aroundBuiltinVariable(compiler, (proceed, builtin, name, expected) => {
    if (builtin.internalName !== STANDARD_NAMES.heapBase || !compared.has(name)) check(builtin.internalName, name);
    return proceed(builtin, name, expected);
  });
  aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
    check(callee.internalName, node);
    return proceed(callee, operands, node, dropped);
  });
  aroundBuiltinCall(compiler, (proceed, builtin, call, expected) => {
    check(builtin.internalName, call);
    // Compiling these would make asc look for the stock runtime's `__visit`.
    if (REFUSED.get(builtin.internalName) === NO_VISITOR) return emit.module.unreachable();
    const result = proceed(builtin, call, expected);
    if (getExpressionId(result) !== ExpressionId.Store) return result;
    const base = constantOf(getStorePtr(result));
    const address = base === undefined ? 0 : base + getStoreOffset(result);
    if (address >= TAG_TABLE && address < STATIC_BASE) {
      emit.refuse(
        call,
        "This fixed address belongs to the collector.",
        "Reserve space with memory.data(size) or heap.alloc().",
      );
    }
    return result;
  });
  // asc takes the library's entry files for the user's, which `--noUnsafe` would hold to account.
  aroundUnsafeCheck(compiler, (proceed, node, related) => {
    if (!isStandard(node)) proceed(node, related);
  });
  aroundGlobal(compiler, (proceed, global) => {
    const compiled = proceed(global);
    if (compiled && global.is(CommonFlags.ModuleImport) && global.type.isManaged && !global.is(CommonFlags.Const)) {
      emit.refuse(
        global.identifierNode,
        "A variable that holds a reference cannot be imported.",
        "Import a function that returns it.",
      );
    }
    return compiled;
  });
}
