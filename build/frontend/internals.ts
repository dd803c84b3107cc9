// The parts of asc's compiler that Ebb intercepts. asc has no hook between type checking and code
// generation, and its output has lost the types, so this is the one place that names its private methods.

import { Compiler, DiagnosticCategory, Flow } from "assemblyscript";
import type {
  ArrayLiteralExpression, CallExpression, Class, Constraints, Enum, ExpressionRef, FunctionPrototype, FunctionRef,
  Global, IdentifierExpression, Node, Program, Property, TemplateLiteralExpression, Type,
} from "assemblyscript";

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

export type OpenCompiler = Pick<Compiler, keyof Compiler> & PrivateMethods;

type Method = (...args: never[]) => unknown;
type MethodName<T> = { [K in keyof T]: T[K] extends Method ? K : never }[keyof T];
type Wrapper<F> = F extends (...args: infer A) => infer R ? (proceed: (...args: A) => R, ...args: A) => R : never;

/** Wraps one method of one object. The wrapper added last runs first. */
export function intercept<T extends object, K extends MethodName<T>>(target: T, name: K, wrapper: Wrapper<T[K]>): void {
  const proceed = (target[name] as Method).bind(target);
  const call = wrapper as unknown as (proceed: Method, ...args: unknown[]) => unknown;
  Object.assign(target, { [name]: (...args: unknown[]) => call(proceed, ...args) });
}

type CompileWrapper = (compiler: OpenCompiler, compile: () => void) => void;

const wrappers = new WeakMap<Program, CompileWrapper>();

// asc never hands its compiler to a transform. Programs without a wrapper compile as before.
const compile = Compiler.prototype.compile;
Compiler.prototype.compile = function (this: Compiler) {
  const wrapper = wrappers.get(this.program);
  if (!wrapper) return compile.call(this);
  wrapper(this as unknown as OpenCompiler, () => compile.call(this));
  return this.module;
};

/** Calls `wrapper` with the program's compiler, before that has generated any code. */
export function aroundCompiling(program: Program, wrapper: CompileWrapper): void {
  wrappers.set(program, wrapper);
}

const conditionFilters = new WeakMap<Program, (condition: ExpressionRef) => ExpressionRef>();

// Flows are made all the time, so this too is on the prototype.
const flows = Flow.prototype as unknown as {
  inheritNonnullIfTrue(this: Flow, condition: ExpressionRef, iff?: Flow | null): void;
};
const { inheritNonnullIfTrue } = flows;
flows.inheritNonnullIfTrue = function (condition, iff): void {
  inheritNonnullIfTrue.call(this, conditionFilters.get(this.program)?.(condition) ?? condition, iff);
};

/** `filter` gives the expression from which asc learns that a true condition shows a variable not to be null. */
export function beforeNarrowing(program: Program, filter: (condition: ExpressionRef) => ExpressionRef): void {
  conditionFilters.set(program, filter);
}

/**
 * For use in `afterCompile`: runs `step` once every transform has had its turn, whatever their order.
 * The next thing asc does is to look for new diagnostics, so it prints those that `step` adds.
 */
export function afterLastTransform(program: Program, step: () => void): void {
  const value = program.diagnosticsOffset;
  Object.defineProperty(program, "diagnosticsOffset", {
    configurable: true,
    get(): number {
      Object.defineProperty(program, "diagnosticsOffset", { value, writable: true });
      if (!hasErrors(program)) step();
      return value;
    },
  });
}

export function hasErrors(program: Program): boolean {
  return program.diagnostics.some(({ category }) => category === DiagnosticCategory.Error);
}

/** asc's 64-bit integers are `Long` objects. Every address here fits in the low half. */
export function lowWord(value: unknown): number {
  return (value as { low: number }).low >>> 0;
}

/** The fields of a class, inherited ones included. */
export function fieldsOf(owner: Class): Property[] {
  const members = [...(owner.members?.values() ?? [])] as { instance?: Property | null }[];
  const own = members.flatMap(({ instance }) => (instance?.isField ? [instance] : []));
  return owner.base ? [...new Set([...own, ...fieldsOf(owner.base)])] : own;
}
