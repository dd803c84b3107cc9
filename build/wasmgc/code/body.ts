// Writes one function: its locals, its operands, and its ways out by trap and by exception.
//
// An exception is a pending value. A throw sets it and branches to the nearest handler, and so does each call after
// which it is set. A function's outermost handler returns, and leaves it set.

import binaryen from "assemblyscript/binaryen";
import { type Trap, trapCode } from "../../../abi/wasmgc.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Plan } from "../plan/index.js";
import { bitOf, constantIn, type Kind, nameIn, type Node } from "../source/nodes.js";
import { isNullable, isObject, lowered, type Signature, type Type, valuesOf } from "../source/types.js";
import { LoadedFields, localHolding } from "./loaded-fields.js";
import { LAST_TRAP, type Output, PENDING } from "./output.js";

export type Rule = (body: Body, node: Node) => Expression;
export type Rules = Partial<Record<Kind, Rule>>;

export interface Context {
  readonly plan: Plan;
  readonly out: Output;
  readonly rules: Record<Kind, Rule>;
}

/** A value that has been evaluated, and can be read any number of times. */
export interface Operand {
  /** As in the source. */
  readonly type: Type;
  get(): Expression;
  /** Unsigned. */
  readonly constant?: number;
  readonly isNonNull?: boolean;
  /** The source's local that holds it too. */
  readonly local?: number;
}

/** Statements that run before some expression. */
export type Code = Expression[];

export interface Handler {
  readonly label: string;
  isUsed?: boolean;
}

/** Where control never arrives, every fact holds. */
export const ALL_LOCALS = -1n;

export class Body {
  readonly plan: Plan;
  readonly out: Output;
  readonly module: binaryen.Module;
  readonly i32: binaryen.Module["i32"];
  /** A bit for each of the source's locals that is known not to be null here. `loaded` has further bits. */
  nonNull = 0n;
  /** The same, on all the branches so far to each label. */
  readonly nonNullAt = new Map<string, bigint>();
  readonly outermost: Handler = { label: "~unwind" };
  handler = this.outermost;
  /** By the name of a `try`: the handler of its body, and what it has caught. */
  readonly tries = new Map<string, { handler: Handler; exception: Operand }>();
  /** The values of the catch clause that has just begun. */
  caught: Operand[] = [];

  readonly loaded: LoadedFields;

  private readonly types: Type[] = [];
  /** For each of the source's locals, the first of those that hold its values. */
  private readonly firstLocals: number[] = [];
  private readonly freeTemporaries = new Map<Type, number[]>();
  private readonly busyTemporaries: number[] = [];
  private readonly traps = new Set<Trap>();
  private labels = 0;

  /** For a part of another function, `numbers` are the source's for this one's parameters and locals. */
  constructor(
    readonly context: Context,
    private readonly signature: Signature,
    locals: Type[] = [],
    numbers?: number[],
  ) {
    ({ plan: this.plan, out: this.out } = context);
    ({ module: this.module, i32: this.i32 } = context.out);
    [...signature.params, ...locals].forEach((type, index) => {
      this.firstLocals[numbers?.[index] ?? index] = this.types.length;
      this.types.push(...valuesOf(type).map(lowered));
    });
    this.loaded = new LoadedFields(this.module, this.firstLocals.length, () => this.types.push(binaryen.i32) - 1);
  }

  /** Nodes must be lowered in the order in which they run. The result has the node's type, lowered. */
  lower(node: Node): Expression {
    const { module } = this;
    const busy = this.busyTemporaries.length;
    const result = this.context.rules[node.kind](this, node);
    while (this.busyTemporaries.length > busy) {
      const local = this.busyTemporaries.pop()!;
      this.freeTemporaries.get(this.types[local])!.push(local);
    }
    const type = binaryen.getExpressionType(result);
    const ended = this.loaded.endedBy(node);
    if (ended) this.nonNull &= ~ended;
    if (node.type === binaryen.unreachable) this.nonNull = ALL_LOCALS;
    if (type === lowered(node.type)) return result;
    if (type === binaryen.unreachable) return module.block(null, [result], lowered(node.type));
    return this.out.sequence(type === binaryen.none ? result : module.drop(result), module.unreachable());
  }

  newLabel(purpose: string): string {
    return `~${purpose}${this.labels++}`;
  }

  localIndex(local: number): number {
    return this.firstLocals[local];
  }

  param(index: number): Operand {
    return this.inLocal(index, this.signature.params[index]);
  }

  get params(): Operand[] {
    return this.signature.params.map((_, index) => this.param(index));
  }

  inLocal(index: number, type: Type): Operand {
    return { type, get: () => this.module.local.get(index, lowered(type)) };
  }

  number(constant: number): Operand {
    return { type: binaryen.i32, constant, get: () => this.i32.const(constant) };
  }

  /** A local that is free again once the present node has been lowered. Binaryen is slow on many locals. */
  temporary(type: Type): number {
    if (!this.freeTemporaries.has(type)) this.freeTemporaries.set(type, []);
    const local = this.freeTemporaries.get(type)!.pop() ?? this.types.push(type) - 1;
    this.busyTemporaries.push(local);
    return local;
  }

  save(code: Code, value: Expression, type: Type = binaryen.i32): Operand {
    const local = this.temporary(lowered(type));
    code.push(this.module.local.set(local, value));
    return this.inLocal(local, type);
  }

  /** Evaluates the nodes in order, and then `use`, which may add statements of its own. */
  using(nodes: Node[], use: (operands: Operand[], code: Code) => Expression): Expression {
    const code: Code = [];
    const assignedLater = nodes.map(() => 0n);
    for (let index = nodes.length - 2; index >= 0; index--)
      assignedLater[index] = assignedLater[index + 1] | nodes[index + 1].assigned;
    const operands = nodes.map((node, index) => this.evaluate(code, node, assignedLater[index]));
    const result = use(operands, code);
    return this.out.sequence(...code, result);
  }

  private evaluate(code: Code, node: Node, assignedLater: bigint): Operand {
    const { kind, type } = node;
    const constant = this.constantOf(node);
    if (constant !== undefined) return { ...this.number(constant), type, isNonNull: constant !== 0 };
    const local = localHolding(node);
    const isKept = local !== undefined && !(assignedLater & bitOf(local));
    if (!isKept) return { ...this.save(code, this.lower(node), type), isNonNull: this.isNonNull(node) };
    if (kind !== "LocalGet") code.push(this.module.drop(this.lower(node)));
    return { ...this.inLocal(this.localIndex(local), type), local, isNonNull: this.isNonNull(node) };
  }

  private constantOf(node: Node): number | undefined {
    if (node.kind === "RefNull") return 0;
    const home = node.kind === "GlobalGet" ? this.plan.globals.get(nameIn(node, "Name")) : undefined;
    return home?.kind === "constant" && home.cell.type === binaryen.i32 ? Number(home.bits) >>> 0 : constantIn(node);
  }

  /** Of the node that has just been lowered. */
  isNonNull(node: Node): boolean {
    if (!isNullable(node.type)) return true;
    const local = localHolding(node);
    return local === undefined ? Boolean(this.constantOf(node)) : Boolean(this.nonNull & bitOf(local));
  }

  mayBeNull({ type, isNonNull }: Operand): boolean {
    return !isNonNull && isNullable(type);
  }

  checkNull(code: Code, operand: Operand): void {
    if (this.mayBeNull(operand)) code.push(this.trapUnless(operand.get(), "null"));
    if (operand.local !== undefined) this.nonNull |= bitOf(operand.local);
  }

  /** Notes what is known on a branch to the label. */
  branchTo(label: string): string {
    this.nonNullAt.set(label, (this.nonNullAt.get(label) ?? ALL_LOCALS) & this.nonNull);
    return label;
  }

  trap(trap: Trap, condition?: Expression): Expression {
    this.traps.add(trap);
    return this.module.br(`~${trap}`, condition);
  }

  trapUnless(condition: Expression, trap: Trap): Expression {
    return this.trap(trap, this.i32.eqz(condition));
  }

  /** Goes to the handler, if the condition holds or there is none. */
  unwind(condition?: Expression): Expression {
    this.handler.isUsed = true;
    return this.module.br(this.handler.label, condition);
  }

  pending(): Expression {
    return this.module.global.get(PENDING, binaryen.i32);
  }

  /**
   * The value of an expression. Several values travel in globals, from which the consumer takes them before the next
   * safepoint, since the late pass cannot tell the references in a tuple. They must be free of side effects.
   */
  pass(values: Operand[]): Expression {
    if (values.length === 1) return values[0].get();
    const writes = values.map((value, index) => this.module.global.set(this.channel(index, value.type), value.get()));
    return this.module.block(null, writes);
  }

  /** One of the values that have just been passed. */
  passed(index: number, type: Type): Expression {
    const value = this.module.global.get(this.channel(index, type), lowered(type));
    return isObject(type) ? this.out.marker("reference", value) : value;
  }

  /** Runs an expression that has any number of values, and keeps them. */
  receive(code: Code, expression: Expression, types: Type[]): Operand[] {
    if (types.length === 1) return [this.save(code, expression, types[0])];
    code.push(expression);
    return types.map((type, index) => this.save(code, this.passed(index, type), type));
  }

  private channel(index: number, type: Type): string {
    return this.out.variable(`~gc/value_${index}_${lowered(type)}`, lowered(type));
  }

  /** Adds the function. `result` is its lowered type, unless that follows from the signature. */
  finish(name: string, code: Expression, result = loweredResult(this.signature)): string {
    const { module, out } = this;
    const hasResult = result !== binaryen.none;
    let whole = code;
    if (this.handler.isUsed || this.traps.size > 0)
      whole = hasResult ? module.return(code) : out.sequence(code, module.return());
    if (this.handler.isUsed) {
      const nothing = hasResult ? out.constant(result, 0n) : undefined;
      whole = out.sequence(module.block(this.handler.label, [whole]), out.marker("cold"), module.return(nothing));
    }
    for (const trap of this.traps) {
      const note = module.global.set(LAST_TRAP, this.i32.const(trapCode(trap)));
      whole = out.sequence(module.block(`~${trap}`, [whole]), note, module.unreachable());
    }
    const { length } = this.signature.params;
    module.addFunction(name, binaryen.createType(this.types.slice(0, length)), result, this.types.slice(length), whole);
    return name;
  }
}

export const loweredParams = ({ params }: Signature): Type => binaryen.createType(params.map(lowered));
export const loweredResult = ({ results }: Signature): Type =>
  results.length === 1 ? lowered(results[0]) : binaryen.none;
