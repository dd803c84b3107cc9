// The exports of a lowered module: the source's own, and those by which the host reaches what is no longer in Wasm's
// own globals, tables and tags.

import binaryen from "assemblyscript/binaryen";
import { type LoweredExport, ownExport, type WasmGcInterface } from "../../../abi/wasmgc.js";
import type { Expression } from "../../ir/binaryen-api.js";
import { Body, type Code, type Context, type Operand } from "../code/body.js";
import { callByNumber, callDirectly } from "../code/calls.js";
import { makePending, throwerOf } from "../code/exceptions.js";
import { helperName, LAST_TRAP, PENDING } from "../code/output.js";
import { growTable, tableNamed } from "../code/tables.js";
import type { SourceExport } from "../source/module.js";
import { lowered, type Signature, signatureOf, type Type } from "../source/types.js";
import { ANY_REFERENCE, crossingsOf, crossingType, fromHost, toHost } from "./crossings.js";
import type { Imports } from "./imports.js";

/** Gives the values of the results, as any lowered expression does. */
type Action = (body: Body, params: Operand[], code: Code) => Expression;

const { i32: I32 } = binaryen;

export class Exports {
  readonly functions: WasmGcInterface["functions"] = [];
  readonly others: LoweredExport[] = [];
  runs: number[] = [];

  constructor(
    private readonly context: Context,
    private readonly imports: Imports,
  ) {}

  addAll(): void {
    const { out, plan } = this.context;
    for (const each of plan.source.exports) this.addSourceExport(each);
    out.module.addGlobalExport(LAST_TRAP, ownExport("trap"));
    if (plan.survey.passesObjects || plan.source.tags.size > 0 || plan.survey.hasHandlers)
      for (const name of ["release", "hash", "are_same"])
        out.module.addFunctionExport(helperName(name), ownExport(name));
    if ([...plan.source.functions.values()].some((each) => plan.survey.catchesFrom(each))) this.addThrowers();
    if (plan.survey.passesFunctions) this.addCallers();
    if (plan.survey.passesObjects) this.addPost();
  }

  add(name: string, params: Type[], results: Type[], action: Action, index?: number): void {
    const { module } = this.context.out;
    const body = new Body(this.context, { params: params.map(lowered), results });
    // A trap may have come while one was pending.
    const code: Code = [module.global.set(PENDING, body.i32.const(0))];
    const operands = params.map((type, at) => fromHost(body, code, body.param(at).get(), type));
    const handler = (body.handler = { label: "~uncaught", isUsed: false });
    const values = body.receive(code, action(body, operands, code), results).map((value) => toHost(body, value));
    body.handler = body.outermost;
    const whole = body.out.sequence(...code, module.return(values.length > 1 ? module.tuple.make(values) : values[0]));
    const guarded = handler.isUsed
      ? body.out.sequence(module.block(handler.label, [whole]), this.imports.raise())
      : whole;
    module.addFunctionExport(body.finish(helperName(`export/${name}`), guarded, crossingType(results)), name);
    this.functions.push({ name, index, ...crossingsOf({ params, results }) });
  }

  private addSourceExport({ name, kind, target }: SourceExport): void {
    const { plan } = this.context;
    if (kind === "function") {
      const { params, results } = plan.source.functions.get(target)!;
      const call: Action = (body, operands) => callDirectly(body, target, valuesOf(operands));
      return this.add(name, params, results, call, plan.functionNumbers.get(target));
    }
    if (kind === "global") this.addGlobal(this.others.length, target);
    if (kind === "table") this.addTable(this.others.length, target);
    this.others.push(
      kind === "tag" ? { name, kind, tag: plan.tags.findIndex((tag) => tag.name === target) } : { name, kind },
    );
  }

  private addGlobal(number: number, global: string): void {
    const { out, plan } = this.context;
    const [{ type, isMutable }, home] = [plan.source.globals.get(global)!, plan.globals.get(global)!];
    this.add(ownExport("get", number), [], [type], () => out.get(home));
    if (isMutable) this.add(ownExport("set", number), [type], [], (_, [value]) => out.set(home, value.get()));
  }

  private addTable(number: number, table: string): void {
    const { type } = this.context.plan.source.tables.get(table)!;
    const add = (verb: string, { params, results }: Signature, action: Action): void =>
      this.add(ownExport(verb, number), params, results, action);
    add("length", { params: [], results: [I32] }, (body, _, code) => tableNamed(body, code, table).length());
    add("get", { params: [I32], results: [type] }, (body, [at], code) => tableNamed(body, code, table).get(code, at));
    add("set", { params: [I32, type], results: [] }, (body, [at, value], code) =>
      tableNamed(body, code, table).set(code, at, value),
    );
    add("grow", { params: [I32, type], results: [I32] }, (body, [added, value], code) =>
      growTable(body, code, table, value, added),
    );
  }

  /** An import's adapter calls one of these with what it has caught, and they leave it pending. */
  private addThrowers(): void {
    this.context.plan.tags.forEach(({ name, params }, tag) =>
      this.add(ownExport("throw", tag), params, [], (body, values) =>
        body.module.call(throwerOf(body, name), valuesOf(values), binaryen.none),
      ),
    );
    this.add(ownExport("rethrow"), [ANY_REFERENCE], [], (body, [exception]) => makePending(body, exception));
  }

  /** A family's root may take narrower parameters than a member does, so JavaScript calls each by its own type. */
  private addCallers(): void {
    const { functions, source } = this.context.plan;
    this.runs = functions.items.flatMap((name, at) => {
      const { heapType } = source.functions.get(name)!;
      if (at > 0 && source.functions.get(functions.items[at - 1])!.heapType === heapType) return [];
      const { params, results } = signatureOf(heapType);
      this.add(ownExport("call", at + 1), [I32, ...params], results, (body, [number, ...operands]) =>
        callByNumber(body, heapType, number.get(), valuesOf(operands)),
      );
      return [at + 1];
    });
  }

  /** A ticket is a number, which JavaScript can send to another thread. */
  private addPost(): void {
    const { out } = this.context;
    this.add("ebb_send", [ANY_REFERENCE], [I32], (_, [value]) => out.helper("send", [value.get()], I32));
    this.add("ebb_receive", [I32], [ANY_REFERENCE], (_, [ticket]) => out.helper("receive", [ticket.get()], I32));
  }
}

const valuesOf = (operands: Operand[]): Expression[] => operands.map((operand) => operand.get());
