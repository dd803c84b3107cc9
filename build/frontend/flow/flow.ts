// Follows the addresses that a program takes of objects through locals, calls, variables and memory.
// It may say that a value is an address when it is not, which costs a check at run time and nothing else.
//
// It starts in the functions that take an address, and visits another only when one can get there.
// Facts only grow and a function has a bounded number of contexts, so the work is linear in the code visited.

import binaryen from "assemblyscript/binaryen";
import type { Routine, Value } from "../../ir/graph.js";
import { raw } from "../../ir/binaryen-api.js";
import { forEachNode } from "../../ir/tree.js";
import { accessesMemory, bytesOf } from "./accesses.js";
import { compute } from "./arithmetic.js";
import { Context, GENERAL, keyOf, type Use } from "./context.js";
import { NOTHING, PLAIN, join, mayOverlapSlots, withNature, type Fact } from "./facts.js";
import { ALL_WORDS, Nature, SLOT_BITS, natureOfTargets } from "../base/natures.js";
import { HOST, MEMORY, Places, indirectPlace, tablePlace, type Place } from "./places.js";
import { isRuntime, type Routines } from "./routines.js";
import type { RawSites } from "../base/raw-sites.js";

/** Callers with yet other kinds of address share one context. */
const MAX_CONTEXTS = 8;
const OVERFLOW = "*";
const RETURNS_ITS_ARGUMENT = /\/__(?:pin|renew)$/;

interface Contents {
  fact: Fact;
  readonly readers: Use[];
  /** Functions that read the place, to be visited once it holds an address. */
  readonly sleepers: Routine[];
}

const resultPlace = (name: string): Place => `result ${name}`;

export class AddressFlow {
  readonly places: Places;
  private readonly contexts = new Map<Routine, Map<string, Context>>();
  private readonly contents = new Map<Place, Contents>();
  /** Contexts with pending values. The last goes first, so a callee's result is known before it is used. */
  private readonly active: Context[] = [];
  private readonly woken = new Set<Routine>();

  constructor(
    readonly routines: Routines,
    readonly sites: RawSites,
  ) {
    this.places = new Places(sites);
    for (const routine of routines.byName.values()) if (!isRuntime(routine)) this.survey(routine);
    for (const routine of this.woken) {
      this.contextOf(routine, GENERAL);
      this.evaluatePending();
    }
  }

  /** Undefined if no address gets into the function that way. */
  generalContextOf(routine: Routine): Context | undefined {
    return this.contexts.get(routine)?.get(GENERAL);
  }

  generalContexts(): Context[] {
    return [...this.contexts.keys()].flatMap((routine) => this.generalContextOf(routine) ?? []);
  }

  mayReachSlots(context: Context, { node, operands: [address] }: Value): boolean {
    if (
      !context.is(address, Nature.NearSlots) ||
      node!.kind === "AtomicNotify" ||
      this.sites.plainAccesses.has(node!.expression)
    )
      return false;
    return mayOverlapSlots(context.factOf(address), raw(`${node!.kind}GetOffset`, node!.expression), bytesOf(node!));
  }

  /** Notes how an address could get into the function, other than as an argument of a direct call. */
  private survey(routine: Routine): void {
    const read = new Set(this.placesOfParams(routine).flat());
    forEachNode(routine.body, (node) => {
      if (node.kind === "Binary" && this.sites.sources.has(node.expression)) this.woken.add(routine);
      const place = this.places.readBy(node, routine.name);
      if (place) read.add(place);
      const callee = node.kind === "Call" && node.type === binaryen.i32 ? this.routines.calleeOf.get(node) : undefined;
      if (callee) read.add(resultPlace(callee.name));
    });
    for (const place of read) this.contentsOf(place).sleepers.push(routine);
  }

  private placesOfParams(routine: Routine): Place[][] {
    const { params, results } = routine.info;
    const pointers = this.routines.exported.get(routine) ?? [];
    if (!routine.inTable && pointers.length === 0) return [];
    return binaryen
      .expandType(params)
      .map((_, index) => [
        ...(routine.inTable ? [tablePlace(params, results, index)] : []),
        ...(pointers.includes(index) ? [HOST] : []),
      ]);
  }

  private contextOf(routine: Routine, wanted: string): Context {
    if (!this.contexts.has(routine)) this.contexts.set(routine, new Map());
    const known = this.contexts.get(routine)!;
    const key = wanted === GENERAL || known.has(wanted) || known.size < MAX_CONTEXTS ? wanted : OVERFLOW;
    if (known.has(key)) return known.get(key)!;

    this.routines.lift(routine);
    const context = new Context(routine, key === GENERAL);
    known.set(key, context);
    this.active.push(context);
    for (const value of routine.instructions()) {
      const place = value.node && this.places.readBy(value.node, routine.name);
      if (place) this.subscribe(place, { context, value });
    }
    if (context.isGeneral) {
      for (const param of routine.params) context.widen(param, PLAIN);
      this.placesOfParams(routine).forEach((places, index) => {
        for (const place of places) this.subscribe(place, { context, value: routine.params[index] });
      });
    }
    return context;
  }

  private evaluatePending(): void {
    const { active } = this;
    for (let context = active.at(-1); context; context = active.at(-1)) {
      const depth = active.length;
      for (const value of context.pending) {
        context.pending.delete(value);
        context.widen(value, this.evaluate(context, value));
        if (active.length > depth) break;
      }
      if (active.length === depth) active.pop();
    }
  }

  private widen({ context, value }: Use, fact: Fact): void {
    const wasIdle = context.pending.size === 0;
    if (context.widen(value, fact) && wasIdle && context !== this.active.at(-1)) this.active.push(context);
  }

  /** Hands the operands to wherever the instruction puts them, and gives its result. */
  private evaluate(context: Context, value: Value): Fact {
    const { node, operation } = value;
    const { routine } = context;
    const operands = value.operands.map((operand) => context.factOf(operand));
    if (node?.kind === "Binary" && this.sites.isWrapper(node.expression))
      return this.unwrap(node.expression, operands[0]);
    if (operation === "call") return this.call(context, value, operands);
    if (operation === "return") {
      this.returnFrom(context, operands[0]);
    } else if (operation === "blocking") {
      this.leaveIn(HOST, operands);
    } else if (operation === "read") {
      return this.read(context, value, operands[0]);
    } else if (node?.kind === "MemoryCopy") {
      // References that are copied out as bytes can be read back as addresses.
      if (operands[0].nature & Nature.Plain)
        this.leaveIn(MEMORY, [withNature(operands[1], natureOfTargets(operands[1].nature))]);
    } else if (node?.kind === "GlobalSet" || accessesMemory(value)) {
      for (const place of this.places.writtenBy(node!, routine.name))
        this.leaveIn(place, operands.slice(value.addressCount));
    }
    return compute(value, operands);
  }

  private unwrap(wrapper: binaryen.ExpressionRef, wrapped: Fact): Fact {
    const source = this.sites.sources.get(wrapper);
    if (source) {
      const spot = source.isPayload ? { offset: 0, slots: source.slots?.() ?? ALL_WORDS } : undefined;
      const nature = source.nature(wrapped.nature);
      return { nature, origin: source.range, spot: nature & Nature.NearSlots ? spot : undefined };
    }
    const deposit = this.sites.deposits.get(wrapper);
    if (deposit) this.leaveIn(deposit, [wrapped]);
    return PLAIN;
  }

  private read(context: Context, value: Value, address: Fact): Fact {
    const mayReadSlot =
      this.mayReachSlots(context, value) && this.places.readsPointer(value.node!, context.routine.name);
    const target = mayReadSlot ? withNature(address, natureOfTargets(address.nature) | Nature.Plain) : PLAIN;
    return target.nature & Nature.NearSlots ? { ...target, spot: { offset: 0, slots: ALL_WORDS } } : target;
  }

  private call(context: Context, call: Value, args: Fact[]): Fact {
    const [callee] = call.callees;
    if (!callee) {
      args.forEach((fact, index) => this.put(indirectPlace(call.node!, index), fact));
      return PLAIN;
    }
    if (isRuntime(callee)) {
      const { expression } = call.node!;
      const passesOn = RETURNS_ITS_ARGUMENT.test(callee.name) || this.sites.dataStartReads.has(expression);
      return passesOn ? args[0] : PLAIN;
    }
    const key = keyOf(args);
    if (key === GENERAL && !this.woken.has(callee)) {
      this.subscribe(resultPlace(callee.name), { context, value: call });
      return PLAIN;
    }
    const target = this.contextOf(callee, key);
    if (context.targets.get(call) !== target) target.callers.push({ context, value: call });
    context.targets.set(call, target);
    args.forEach((fact, index) => this.widen({ context: target, value: callee.params[index] }, fact));
    return target.result;
  }

  private returnFrom(context: Context, fact: Fact): void {
    const result = join(context.result, fact);
    if (result === context.result) return;
    context.result = result;
    for (const caller of context.callers) this.widen(caller, result);
    if (!context.isGeneral) return;
    const { routine } = context;
    this.put(resultPlace(routine.name), result);
    if (routine.inTable) this.put(tablePlace(routine.info.params, routine.info.results, "result"), result);
    if (this.routines.exported.has(routine)) this.leaveIn(HOST, [result]);
  }

  /** The guards hold an object in place when its address leaves the locals, so what is read back cannot move. */
  private leaveIn(place: Place, facts: readonly Fact[]): void {
    for (const fact of facts) {
      const held = fact.nature & (Nature.Movable | Nature.Held) ? Nature.Held : 0;
      this.put(place, withNature(fact, (fact.nature & SLOT_BITS) | held));
    }
  }

  private put(place: Place, fact: Fact): void {
    if (!(fact.nature & ~Nature.Plain)) return;
    const contents = this.contentsOf(place);
    const wider = join(contents.fact, fact);
    if (wider === contents.fact) return;
    contents.fact = wider;
    for (const reader of contents.readers) this.widen(reader, wider);
    for (const sleeper of contents.sleepers.splice(0)) this.woken.add(sleeper);
  }

  private subscribe(place: Place, reader: Use): void {
    const { readers, fact } = this.contentsOf(place);
    readers.push(reader);
    this.widen(reader, fact);
  }

  private contentsOf(place: Place): Contents {
    if (!this.contents.has(place)) this.contents.set(place, { fact: NOTHING, readers: [], sleepers: [] });
    return this.contents.get(place)!;
  }
}
