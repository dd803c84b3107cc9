// Writes one procedure as a Wasm function. Values stay in plain locals: the linker finds and roots them.
//
// A closure's first word is its table index and arity, as a small integer. The captured values follow.

import type { Program } from "./program.js";
import { SchemeError } from "./reader.js";
import { type Primitive, PRIMITIVES } from "./runtime.js";
import type { Expression, Lambda, Variable } from "./syntax.js";
import { WORD_BYTES } from "./values.js";

export const word = (value: number): string => `(i32.const ${value})`;
const localOf = (variable: Variable): string => `$v${variable.id}`;
const capturedOffset = (index: number): string => word((index + 1) * WORD_BYTES);
const valueOf = (...steps: string[]): string => `(block (result i32) ${steps.join("\n  ")})`;

export class ProcedureWriter {
  private readonly locals: string[] = [];

  constructor(
    private readonly program: Program,
    private readonly lambda: Lambda,
  ) {}

  write(name: string): string {
    const { params, body } = this.lambda;
    const boxing = params.filter((param) => param.isAssigned).map((param) => this.bind(param, this.slotOf(param)));
    const code = [...boxing, this.value(body, true)].join("\n  ");
    const signature = ["$self", ...params.map(localOf)].map((param) => `(param ${param} i32)`).join(" ");
    return `(func ${name} ${signature} (result i32) ${this.locals.map((local) => `(local ${local} i32)`).join(" ")}\n  ${code})`;
  }

  private value(expression: Expression, isTail = false): string {
    const { program } = this;
    switch (expression.kind) {
      case "constant":
        return word(program.statics.constant(expression.datum));
      case "local":
        return expression.variable.isAssigned
          ? `(call $load_mixed ${this.slotOf(expression.variable)} ${word(0)})`
          : this.slotOf(expression.variable);
      case "global":
        return program.globalValue(expression.name);
      case "set-local":
        return valueOf(
          `(call $store_mixed ${this.slotOf(expression.variable)} ${word(0)} ${this.value(expression.value)})`,
          word(0),
        );
      case "set-global":
        return valueOf(
          `(call $store_mixed ${word(program.globalSlot(expression.name))} ${word(0)} ${this.value(expression.value)})`,
          word(0),
        );
      case "if": {
        const { test, consequent, alternative } = expression;
        return `(if (result i32) ${this.value(test)}\n  (then ${this.value(consequent, isTail)})\n  (else ${this.value(alternative, isTail)}))`;
      }
      case "begin":
        return valueOf(
          ...expression.steps.map((step, i, { length }) =>
            i < length - 1 ? `(drop ${this.value(step)})` : this.value(step, isTail),
          ),
        );
      case "let":
        this.locals.push(...expression.bindings.map(([variable]) => localOf(variable)));
        return valueOf(
          ...expression.bindings.map(([variable, value]) => this.bind(variable, this.value(value))),
          this.value(expression.body, isTail),
        );
      case "lambda":
        return this.closure(expression);
      case "call":
        return this.call(
          expression.operator,
          expression.operands.map((operand) => this.value(operand)),
          isTail,
        );
    }
  }

  private bind(variable: Variable, value: string): string {
    return `(local.set ${localOf(variable)} ${variable.isAssigned ? `(call $box ${value})` : value})`;
  }

  /** The variable's value, or its box. */
  private slotOf(variable: Variable): string {
    const { self, captured } = this.lambda;
    if (variable === self) return "(local.get $self)";
    if (!captured.has(variable)) return `(local.get ${localOf(variable)})`;
    return `(call $load_mixed (local.get $self) ${capturedOffset([...captured].indexOf(variable))})`;
  }

  private closure(lambda: Lambda): string {
    const captured = [...lambda.captured];
    if (captured.length === 0) return word(this.program.staticClosure(lambda));
    const closure = this.temporary();
    return valueOf(
      `(local.set ${closure} (call $alloc ${capturedOffset(captured.length)} (global.get $CLOSURE)))`,
      `(call $store_mixed (local.get ${closure}) ${word(0)} ${word(this.program.codeWord(lambda))})`,
      ...captured.map(
        (variable, i) => `(call $store_mixed (local.get ${closure}) ${capturedOffset(i)} ${this.slotOf(variable)})`,
      ),
      `(local.get ${closure})`,
    );
  }

  private call(operator: Expression, operands: string[], isTail: boolean): string {
    const primitive = operator.kind === "global" ? PRIMITIVES.get(operator.name) : undefined;
    if (primitive) return callPrimitive(primitive, operands);
    const instruction = isTail ? "return_call" : "call";
    const callee = this.knownCallee(operator);
    if (callee) {
      checkArity(callee.name, callee.params.length, operands);
      // A top-level procedure never looks at its closure.
      const closure = operator.kind === "global" ? word(0) : this.value(operator);
      return `(${instruction} ${this.program.functionOf(callee)} ${closure} ${operands.join(" ")})`;
    }
    const closure = this.temporary();
    const signature = `(param${" i32".repeat(operands.length + 1)}) (result i32)`;
    const entry = `(call $entry (local.get ${closure}) ${word(operands.length)})`;
    return `(${instruction}_indirect ${signature} (local.tee ${closure} ${this.value(operator)}) ${operands.join(" ")} ${entry})`;
  }

  private knownCallee(operator: Expression): Lambda | undefined {
    if (operator.kind === "lambda") return operator;
    if (operator.kind === "global") return this.program.fixedProcedure(operator.name);
    return operator.kind === "local" && operator.variable === operator.variable.owner.self
      ? operator.variable.owner
      : undefined;
  }

  private temporary(): string {
    const name = `$t${this.locals.length}`;
    this.locals.push(name);
    return name;
  }
}

function callPrimitive(primitive: Primitive, operands: string[]): string {
  checkArity(primitive.name, primitive.arity, operands);
  const call = `(call ${primitive.function} ${operands.join(" ")})`;
  return primitive.isTest ? `(select (global.get $TRUE) ${word(0)} ${call})` : call;
}

function checkArity(name: string, arity: number, operands: string[]): void {
  if (operands.length !== arity) throw new SchemeError(`${name} takes ${arity} arguments, not ${operands.length}`);
}
