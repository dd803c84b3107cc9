// The steps of compilation that a hook can wrap, and the method of asc that does each.

import { Compiler, DiagnosticEmitter, JSBuilder, Module, TSDBuilder } from "assemblyscript";
import type {
  ArrayLiteralExpression,
  CallExpression,
  Constraints,
  Enum,
  ExpressionRef,
  FunctionPrototype,
  FunctionRef,
  Global,
  IdentifierExpression,
  Node,
  Property,
  TemplateLiteralExpression,
  Type,
} from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import type { CodeGenerator } from "./compiler-state.js";
import { assumeMethod, intercept, type Method, type MethodName, type Wrapper } from "./intercept.js";

/** asc's declarations leave out the signatures of these. */
interface PrivateMethods {
  checkUnsafe(node: Node, related?: Node | null): void;
  initDefaultMemory(end: unknown): void;
  ensureEnumToString(enumeration: Enum, node: Node): string | null;
  makeBuiltinFieldGetter(field: Property): FunctionRef;
  makeBuiltinFieldSetter(field: Property): FunctionRef;
  compileCallExpressionBuiltin(builtin: FunctionPrototype, call: CallExpression, expected: Type): ExpressionRef;
  compileIdentifierExpressionBuiltin(builtin: Global, name: IdentifierExpression, expected: Type): ExpressionRef;
  compileArrayLiteral(literal: ArrayLiteralExpression, expected: Type, constraints: Constraints): ExpressionRef;
  compileTemplateLiteral(literal: TemplateLiteralExpression, constraints: Constraints): ExpressionRef;
}

type OpenCompiler = Pick<Compiler, keyof Compiler> & PrivateMethods;
type ParameterCount<F> = F extends Method ? Required<Parameters<F>>["length"] : never;
type PointMaker<Owner, Handle> = <K extends MethodName<Owner>>(
  name: K,
  parameters: ParameterCount<Owner[K]>,
) => (target: Handle, wrapper: Wrapper<Owner[K]>) => void;

const checks: (() => void)[] = [];

/** `Handle` is the type by which hooks know an `Owner`. */
function pointsOf<Owner extends object, Handle = Owner>(methods: object, ownerName: string): PointMaker<Owner, Handle> {
  return (name, parameters) => {
    checks.push(() => assumeMethod(methods, ownerName, name, parameters));
    return (target, wrapper) => intercept(target as unknown as Owner, name, wrapper);
  };
}

/** Checks them all, since a program's options decide which are used. */
export function checkHookPoints(): void {
  for (const check of checks) check();
}

// Generating code from the source.

const ofCompiler = pointsOf<OpenCompiler, CodeGenerator>(Compiler.prototype, "Compiler");

export const aroundFunction = ofCompiler("compileFunction", 2);
export const aroundGlobal = ofCompiler("compileGlobal", 1);
export const aroundLazyGlobal = ofCompiler("compileGlobalLazy", 2);
export const aroundTopLevelStatement = ofCompiler("compileTopLevelStatement", 2);
export const aroundStatements = ofCompiler("compileStatements", 2);
export const aroundStatement = ofCompiler("compileStatement", 1);
export const aroundExpression = ofCompiler("compileExpression", 3);
export const aroundArrayLiteral = ofCompiler("compileArrayLiteral", 3);
export const aroundTemplateLiteral = ofCompiler("compileTemplateLiteral", 2);
export const aroundBuiltinCall = ofCompiler("compileCallExpressionBuiltin", 3);
export const aroundBuiltinVariable = ofCompiler("compileIdentifierExpressionBuiltin", 3);
/** A direct call, before its arguments are compiled. */
export const aroundCallWithArguments = ofCompiler("compileCallDirect", 5);
/** Any direct call, asc's own included, after its arguments are compiled. */
export const aroundDirectCall = ofCompiler("makeCallDirect", 4);
export const aroundIndirectCall = ofCompiler("makeCallIndirect", 5);
export const aroundInlinedCall = ofCompiler("makeCallInline", 4);
export const aroundAllocation = ofCompiler("makeAllocation", 1);
export const aroundFieldInitialisers = ofCompiler("makeFieldInitializationInConstructor", 2);
/** asc sends every read of a field through a getter that it generates, and every write through a setter. */
export const aroundFieldGetter = ofCompiler("makeBuiltinFieldGetter", 1);
export const aroundFieldSetter = ofCompiler("makeBuiltinFieldSetter", 1);
export const aroundEnumToString = ofCompiler("ensureEnumToString", 2);
/** The check of `--noUnsafe`. */
export const aroundUnsafeCheck = ofCompiler("checkUnsafe", 2);
export const aroundDebugLocation = ofCompiler("addDebugLocation", 2);
/** Declares the memory, with static data in active segments. */
export const aroundMemoryDeclaration = ofCompiler("initDefaultMemory", 1);

// Building and optimising the Wasm module.

const ofModule = pointsOf<Module>(Module.prototype, "Module");

export const aroundWasmFunction = ofModule("addFunction", 5);
export const aroundWasmGlobal = ofModule("addGlobal", 4);
export const aroundFunctionExport = ofModule("addFunctionExport", 2);
export const aroundGlobalExport = ofModule("addGlobalExport", 2);
export const aroundStartFunction = ofModule("setStart", 1);
export const aroundGlobalGet = ofModule("global_get", 2);
export const aroundGlobalSet = ofModule("global_set", 2);
export const aroundTableCall = ofModule("call_indirect", 6);
export const aroundFunctionReference = ofModule("ref_func", 2);
export const aroundReturn = ofModule("return", 1);
export const aroundConstantTest = ofModule("isConstExpression", 1);
export const aroundOptimiser = ofModule("optimize", 4);
export const aroundOptimiserLevel = ofModule("setOptimizeLevel", 1);
export const aroundInliningLimit = ofModule("setAlwaysInlineMaxSize", 1);

/** `--runPasses` and `--trapMode`, which asc applies to the module that it has given to transforms. */
export function aroundExtraPasses(module: binaryen.Module, wrapper: Wrapper<binaryen.Module["runPasses"]>): void {
  intercept(module, "runPasses", wrapper);
}

// Output.

const ofDiagnostics = pointsOf<DiagnosticEmitter>(DiagnosticEmitter.prototype, "DiagnosticEmitter");

export const aroundDiagnostic = ofDiagnostics("emitDiagnostic", 7);

/** The two files of `--bindings`, for every program in this process. */
export const aroundBindingsModule = pointsOf<typeof JSBuilder>(JSBuilder, "JSBuilder")("build", 2).bind(
  null,
  JSBuilder,
);
export const aroundBindingsTypes = pointsOf<typeof TSDBuilder>(TSDBuilder, "TSDBuilder")("build", 2).bind(
  null,
  TSDBuilder,
);
