// Constructs that would corrupt the heap without a sign. asc compiles only what is reachable, so
// each is reported only if the program really contains it.

import {
  BinaryExpression, CallExpression, CommonFlags, ExpressionId, FunctionPrototype, PropertyAccessExpression,
  ThisExpression, Token, getExpressionId, getStoreOffset, getStorePtr,
} from "assemblyscript";
import type { Class, Expression, Node } from "assemblyscript";
import { STATIC_BASE, TAG_TABLE } from "../../../assembly/layout/heap.js";
import { constantOf, isStandard, type Emitter } from "../emitter.js";
import { fieldsOf, intercept } from "../internals.js";
import { holdsReference } from "../layouts.js";
import { asCallTo, textOf, walk, withoutCasts } from "../syntax.js";

type Refusal = readonly [problem: string, wayOut: string];

const HEAP_BASE = "~lib/memory/__heap_base";
const ORDERINGS = new Set([Token.LessThan, Token.LessThan_Equals, Token.GreaterThan, Token.GreaterThan_Equals]);
const USE_HEAP_ALLOC = "Get raw memory from heap.alloc() instead.";
const NO_VISITOR: Refusal = ["The collector traces from type layouts, so there are no visitors to call.", "Remove the call."];

/** By the internal name of a builtin, function or accessor. */
const REFUSED = new Map<string, Refusal>([
  ["~lib/memory/memory.grow", ["The collector owns the memory, so a program cannot grow it.", USE_HEAP_ALLOC]],
  [HEAP_BASE, ["The memory from __heap_base on belongs to the collector.", USE_HEAP_ALLOC]],
  ["~lib/memory/__data_end", ["The memory from __data_end on belongs to the collector.", USE_HEAP_ALLOC]],
  ["~lib/memory/__stack_pointer", ["There is no stack in memory.", "Use memory.data(size), which gives each thread its own scratch space."]],
  ["~lib/memory/heap.reset", ["The heap cannot be reset.", "Drop the references instead, and release raw blocks with heap.free()."]],
  ["~lib/rt/__visit_globals", NO_VISITOR],
  ["~lib/rt/__visit_members", NO_VISITOR],
]);

const HEADER_ACCESSOR = /^~lib\/rt\/common\/(?:OBJECT|BLOCK)#(?!get:rtId$|get:rtSize$)[gs]et:/;
const HEADER_REFUSAL: Refusal = ["An object's header has only rtId and rtSize, and both are read-only.", "Change a size with __renew()."];

function isReferenceField(owner: Class, visited: Expression): boolean {
  const access = withoutCasts(visited);
  if (!(access instanceof PropertyAccessExpression) || !(access.expression instanceof ThisExpression)) return false;
  return fieldsOf(owner).some((field) => field.name === access.property.text && holdsReference(field));
}

/** The first place where the class's `__visit` may reach something other than its reference fields. */
function undescribedVisit(owner: Class): Node | undefined {
  const visitor = owner.getMember("__visit");
  // The stock runtime, too, calls visitors only in library code.
  if (!(visitor instanceof FunctionPrototype) || !visitor.isDeclaredInLibrary || isStandard(visitor.declaration)) return undefined;
  const calls = visitor.bodyNode ? [...walk(visitor.bodyNode)].filter((node) => node instanceof CallExpression) : [];
  return calls.find((call) => {
    if (asCallTo("__visit", call)) return !isReferenceField(owner, call.args[0]);
    // Any other function that is given the cookie can visit too.
    const cookie = visitor.functionTypeNode.parameters[0]?.name.text;
    return !asCallTo("super.__visit", call) && call.args.some((argument) => textOf(argument) === cookie);
  });
}

function refuseCustomVisitors(emit: Emitter): void {
  const { compiler, program } = emit;
  const check = (allocated: Class | undefined): void => {
    for (let owner = allocated ?? null; owner; owner = owner.base) {
      // A subclass is checked through its base, so that the error is reported once.
      const visit = owner.prototype.instanceMembers?.has("__visit") ? undescribedVisit(owner) : undefined;
      if (!visit) continue;
      emit.refuse(visit, `Class '${owner.prototype.name}' reports references through __visit, which the collector cannot follow or update.`,
        "Keep them in fields or arrays of a managed type, or avoid creating objects of this class.");
    }
  };
  intercept(compiler, "makeAllocation", (proceed, owner) => {
    if (owner.type.isManaged) check(owner);
    return proceed(owner);
  });
  intercept(compiler, "makeCallDirect", (proceed, callee, operands, node, dropped) => {
    const typeId = callee === program.newInstance && operands ? constantOf(operands[1]) : undefined;
    if (typeId !== undefined) check(program.managedClasses.get(typeId));
    return proceed(callee, operands, node, dropped);
  });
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
  intercept(compiler, "compileGlobal", (proceed, global) => {
    const compiled = proceed(global);
    if (compiled && global.is(CommonFlags.ModuleImport) && global.type.isManaged && !global.is(CommonFlags.Const)) {
      emit.refuse(global.identifierNode, "A variable that holds a reference cannot be imported.", "Import a function that returns it.");
    }
    return compiled;
  });
  refuseCustomVisitors(emit);
}
