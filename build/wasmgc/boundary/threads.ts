// The imports from `ebb:threads`. They are typed by the program, and become functions of its own.

import binaryen from "assemblyscript/binaryen";
import { ownExport, SERVICES_MODULE, THREAD_ENTRY, THREADS_MODULE } from "../../../abi/wasmgc.js";
import { SLOT_BYTES } from "../../../assembly/layout/heap.js";
import type { Expression } from "../../ir/binaryen-api.js";
import { refuse } from "../../ir/refusal.js";
import { Body, type Code, type Context, type Operand } from "../code/body.js";
import { callDirectly } from "../code/calls.js";
import { Elements } from "../code/elements.js";
import { helperName } from "../code/output.js";
import { type Cell, isTraced } from "../plan/shapes.js";
import type { SourceFunction } from "../source/module.js";
import * as types from "../source/types.js";
import type { Signature, Type } from "../source/types.js";
import { checked } from "./crossings.js";
import type { Exports } from "./exports.js";

/** How many locks there are, and how many shared words. */
const WORDS = 65536;
const I32 = binaryen.i32;

/** Whether a value of the type can be handed to another thread. */
const canTravel = (type: Type): boolean =>
  type === I32 || (types.isObject(type) && types.isSubtype(types.heapTypeOf(type), types.ANY));

const isSubtype = (type: Type, of: Type): boolean =>
  type === of ||
  ([type, of].every(types.isReference) &&
    types.isSubtype(types.heapTypeOf(type), types.heapTypeOf(of)) &&
    (types.isNullable(of) || !types.isNullable(type)));

/** An object travels as a ticket. */
const sent = ({ out }: Body, value: Operand): Expression =>
  value.type === I32 ? value.get() : out.helper("send", [value.get()], I32);
const received = (body: Body, code: Code, value: Expression, type: Type): Expression =>
  type === I32 ? value : checked(body, code, body.out.helper("receive", [value], I32), type).get();

export class ThreadImports {
  private readonly areas = new Map<string, number>();

  constructor(
    private readonly context: Context,
    private readonly exports: Exports,
  ) {}

  add(source: SourceFunction): void {
    const body = new Body(this.context, source);
    const code: Code = [];
    const result = this.implement(body, code, source);
    body.finish(source.name, body.out.sequence(...code, result));
  }

  private implement(body: Body, code: Code, source: SourceFunction): Expression {
    const { module, out } = body;
    const { params, results } = source;
    const name = source.imported!.name;
    const place = `import ${THREADS_MODULE}.${name}`;
    const expect = (holds: boolean, form: string): void => void (holds || refuse(place, `must ${form}`));
    const has = (paramTypes: Type[], resultTypes: Type[]): boolean =>
      String([params, "to", results]) === String([paramTypes, "to", resultTypes]);
    const [first] = body.params;

    if (name === "lock" || name === "unlock") {
      expect(has([I32], []), "take the number of a lock, as an i32, and return nothing");
      return out.helper(name, [this.wordAt(body, code, "locks", first)]);
    }
    if (name === "spawn") {
      const [argument] = this.entry(place).params;
      const fits = params.length === 1 && has(params, [I32]) && isSubtype(params[0], argument);
      expect(fits, `take the argument of ${THREAD_ENTRY}, and return an i32`);
      return this.service(name, sent(body, first));
    }
    if (name === "join") {
      const [result] = this.entry(place).results;
      const fits = results.length === 0 || (results.length === 1 && result && isSubtype(result, results[0]));
      expect(has([I32], results) && Boolean(fits), `take an i32, and return nothing or the result of ${THREAD_ENTRY}`);
      const value = received(body, code, this.service(name, first.get()), result ?? I32);
      return results.length > 0 ? value : module.drop(value);
    }
    const [, field] = /^compare_exchange(?:\.(\d+))?$/.exec(name) ?? refuse(place, NO_SUCH_IMPORT);
    if (field === undefined && has([I32, I32, I32], [I32]))
      return compareExchange(body, this.context.plan.shapes.cellFor(I32), this.wordAt(body, code, "words", first));
    return this.compareExchangeIn(body, code, source, field === undefined ? undefined : Number(field), place);
  }

  private compareExchangeIn(
    body: Body,
    code: Code,
    { params, results }: Signature,
    field: number | undefined,
    place: string,
  ): Expression {
    const [holder, index] = body.params;
    const heap = holder && types.isObject(holder.type) ? types.heapTypeOf(holder.type) : types.ANY;
    const isRightKind = types.isDefined(heap) && types.isArray(heap) === (field === undefined);
    const { type, isMutable, packedBytes } = (isRightKind ? types.fieldsOf(heap)[field ?? 0] : undefined) ?? {};
    const isComparable = type === I32 || type === binaryen.i64 || (type !== undefined && canTravel(type));
    const expected = [holder?.type, ...(field === undefined ? [I32] : []), type, type, "to", type];
    if (!isComparable || !isMutable || packedBytes || String([params, "to", results]) !== String(expected))
      refuse(place, WRONG_EXCHANGE);

    body.checkNull(code, holder);
    const cell = this.context.plan.shapes.of(heap).fields[field ?? 0];
    if (field !== undefined) return compareExchange(body, cell, body.out.plus(holder.get(), cell.offset));
    const elements = new Elements(body, holder, cell, "array");
    code.push(elements.checkIndex(index));
    return compareExchange(body, cell, elements.addressOf(index));
  }

  private wordAt(body: Body, code: Code, area: "locks" | "words", number: Operand): Expression {
    const { i32, out, plan } = body;
    if (!this.areas.has(area)) this.areas.set(area, plan.data.reserve(WORDS * SLOT_BYTES));
    code.push(body.trap("word", i32.ge_u(number.get(), i32.const(WORDS))));
    return out.plus(i32.mul(number.get(), i32.const(SLOT_BYTES)), this.areas.get(area)!);
  }

  private service(name: "spawn" | "join", argument: Expression): Expression {
    const { module } = this.context.out;
    const imported = this.context.out.once(helperName(name), () =>
      module.addFunctionImport(helperName(name), SERVICES_MODULE, name, I32, I32),
    );
    return module.call(imported, [argument], I32);
  }

  /** The function that a spawned thread runs. The host calls it through an export that passes only numbers. */
  private entry(place: string): SourceFunction {
    const { out, plan } = this.context;
    const exported = plan.source.exports.find(({ name, kind }) => name === THREAD_ENTRY && kind === "function");
    const entry = plan.source.functions.get(exported?.target ?? "");
    if (
      !entry ||
      entry.params.length !== 1 ||
      entry.results.length > 1 ||
      ![...entry.params, ...entry.results].every(canTravel)
    )
      refuse(place, `needs an exported function ${THREAD_ENTRY} that takes an i32 or an object, and may return one`);
    out.once(ownExport("thread"), () =>
      this.exports.add(ownExport("thread"), [I32], [I32], (body, [argument], code) => {
        const call = callDirectly(body, entry.name, [received(body, code, argument.get(), entry.params[0])]);
        const [result] = body.receive(code, call, entry.results);
        return result ? sent(body, result) : body.i32.const(0);
      }),
    );
    return entry;
  }
}

const NO_SUCH_IMPORT =
  "there is no such import; they are spawn, join, lock, unlock, compare_exchange and compare_exchange.N";
const WRONG_EXCHANGE =
  "must take the number of a shared word, or an array and an index, or (as compare_exchange.N) a struct whose field N is meant; then the expected and the new value; and return what it found. The field or element must be a mutable i32, i64 or object";

/** With the function's last two parameters. */
function compareExchange(body: Body, cell: Cell, address: Expression): Expression {
  const { module, out } = body;
  const [expected, replacement] = body.params.slice(-2).map((value) => value.get());
  if (isTraced(cell)) return out.marker("compare_exchange", address, expected, replacement);
  const { cmpxchg } = module[cell.type === I32 ? "i32" : "i64"].atomic.rmw;
  return out.declared(cell, cmpxchg(0, address, expected, replacement));
}
