// Runs Ebb's code at the moments of a build for which asc offers transforms no call.

import {
  Compiler,
  DiagnosticCategory,
  DiagnosticCode,
  ExpressionId,
  Flow,
  Program,
  getExpressionId,
} from "assemblyscript";
import type { ExpressionRef } from "assemblyscript";
import { assume, BrokenAssumption } from "./assumptions.js";
import { checkCompilerState, type CodeGenerator } from "./compiler-state.js";
import { aroundConstantTest, checkHookPoints } from "./hook-points.js";
import { assumeMethod } from "./intercept.js";
import { checkNames } from "./names.js";
import { usageError } from "./usage-error.js";
import { COMPILER_VERSION, wrongCompilerMessage } from "./version.js";

/** The first step of a build: whether this is the compiler that the adapter was written for. */
export function checkCompiler(program: Program): void {
  if (!program.options) throw usageError("Ebb reaches into the compiler's JavaScript. Remove the --wasm option.");
  const { bundleMajorVersion, bundleMinorVersion, bundlePatchVersion } = program.options;
  const version = `${bundleMajorVersion}.${bundleMinorVersion}.${bundlePatchVersion}`;
  if (version !== COMPILER_VERSION) throw usageError(wrongCompilerMessage(version));
  if (!(program instanceof Program)) {
    throw usageError("Two copies of AssemblyScript are installed, and Ebb has loaded the other one. Run `npm dedupe`.");
  }
  assumeMethod({ compile }, "Compiler", "compile", 0);
  assumeMethod({ inheritNonnullIfTrue }, "Flow", "inheritNonnullIfTrue", 2);
  assume("diagnosticsOffset" in program, "Program has a member diagnosticsOffset");
  assume("useShadowStack" in program.module, "Module has a member useShadowStack");
  checkHookPoints();
}

export function prepareModule({ module }: Program): void {
  // The late pass adds Ebb's own frames.
  module.useShadowStack = false;
  // With extended-const, asc would leave sums unfolded, and then crash on the library's `@inline` constants.
  aroundConstantTest(module, (proceed, value) => getExpressionId(value) !== ExpressionId.Binary && proceed(value));
}

type CompileWrapper = (compiler: CodeGenerator, compile: () => void) => void;

const wrappers = new WeakMap<Program, CompileWrapper>();

// asc never hands its compiler to a transform. Programs without a wrapper compile as before.
const compile = Compiler.prototype.compile;
Compiler.prototype.compile = function (this: Compiler) {
  const wrapper = wrappers.get(this.program);
  if (!wrapper) return compile.call(this);
  try {
    checkCompilerState(this);
    checkNames(this.program);
    wrapper(this, () => compile.call(this));
  } catch (error) {
    // asc takes an exception from here for a crash of its own, and ends the process.
    if (!(error instanceof BrokenAssumption)) throw error;
    this.program.error(DiagnosticCode.Transform_0_1, null, "ebb", error.message);
  }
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
