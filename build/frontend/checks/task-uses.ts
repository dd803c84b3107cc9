// Finds what tasks, top-level code and all other code each do with the variables that every thread has a copy of.
//
// It follows two sorts of value: what was read from such a variable, and functions. A routine is looked at once
// for each set of those that it is given, so a helper such as `fill` or `forEach` mixes up none of its callers.

import { CommonFlags, TypeKind } from "assemblyscript";
import type { ExpressionRef, Global, Property, Range, Signature, Type } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import { START_EXPORT } from "../../../abi/manifest.js";
import type { Routine, Value } from "../../ir/graph.js";
import { addressOfSegment } from "../adapter/compiler-state.js";
import type { Emitter } from "../base/emitter.js";
import { isShared } from "../hooks/globals.js";
import { isStandardElement, type Code } from "./code.js";

export const THREADS_FOLDER = "assembly/library/threads/";
const STARTS_TASKS = new RegExp(`${THREADS_FOLDER}tasks/(?:spawn/spawn|parallel-for/(?:parallelFor|spawnFor))<`);
const RUNS_ONCE = `${THREADS_FOLDER}set-up/onHeapStart`;
const COORDINATES = new RegExp(
  `${THREADS_FOLDER}(?:sync/)?[\\w-]+/(Mutex|ReadWriteLock|Condition|Channel|ConcurrentMap|Atomic|AtomicRef)(?:<.*>)?#(?!constructor)`,
);
const GIVES_MEMORY = /memory\.data|alloc|__new|changetype|dataStart/;
/** Fields below this depth count as the one above them. */
const MAX_PATH = 3;
/** Past this, a routine's further callers share one visit. */
const MAX_VISITS = 200;
/** How many origins may be handled in following objects: a fixed number, and more for each value of the program. */
const BASE_EFFORT = 1_000_000;
const EFFORT_PER_VALUE = 20;

export type Realm = "task" | "top level" | "outside";

/** A variable's object, or what some fields lead to from there. A standard container is one with its elements. */
export interface Part {
  readonly variable: Global;
  readonly path: readonly string[];
  /** Whose copy it is. An argument that goes to a task stays its sender's. */
  readonly realm: Realm;
}

export interface Use extends Part {
  /** The first two are of the variable itself. */
  readonly kind: "get" | "set" | "read" | "write" | "coordinate";
  readonly place: Range | undefined;
  /** For "coordinate", the name of the class. */
  readonly tool?: string;
}

/** What a task is sent, and what is in a `@shared` variable. */
const COMMON = Symbol("common");
type Origin = Part | Routine | typeof COMMON;
type Origins = ReadonlySet<Origin>;
const NONE: Origins = new Set();

const isPart = (origin: Origin): origin is Part => origin !== COMMON && "variable" in origin;
const isRoutine = (origin: Origin): origin is Routine => origin !== COMMON && !isPart(origin);

/** A growing set, and the visits to repeat when it grows. */
class Cell {
  readonly origins = new Set<Origin>();
  readonly readers = new Set<Visit>();
}

interface Visit {
  readonly routine: Routine;
  readonly realm: Realm;
  readonly params: Cell[];
  readonly result: Cell;
  /** Where the program has called into the standard library. */
  readonly place: Range | undefined;
}

function mayPoint(type: Type): boolean {
  return type.isReference || type.kind === TypeKind.Usize;
}

function isTool(type: Type): boolean {
  return COORDINATES.test(`${type.getClass()?.internalName}#`);
}

function holdsMemory(variable: Global): boolean {
  if (variable.type.isReference) return true;
  return mayPoint(variable.type) && GIVES_MEMORY.test(variable.initializerNode?.range.toString() ?? "");
}

export class TaskUses {
  readonly uses: Use[] = [];
  private readonly functions = new Map<number, Routine>();
  private readonly ids = new Map<unknown, number>();
  private readonly parts = new Map<string, Part>();
  private readonly noted = new Set<string>();
  private readonly visits = new Map<Routine, Map<string, Visit>>();
  private readonly pending = new Set<Visit>();
  /** The functions that each variable or field is given, and whether it is given something common. */
  private readonly contents = new Map<Global | Property, Cell>();
  /** The functions that are put anywhere else, and the calls whose target has no known origin. */
  private readonly loose = new Cell();
  private readonly blindCalls = new Map<Visit, Set<Value>>();
  private guesses = false;
  private effortLeft: number;

  constructor(
    emit: Emitter,
    private readonly code: Code,
    private readonly signatures: ReadonlyMap<ExpressionRef, Signature>,
    /** If not, it looks only at the variables themselves, and at a lock or channel that is right in one. */
    private readonly followsObjects: boolean,
  ) {
    for (const instance of emit.program.instancesByName.values()) {
      const routine = code.routines.get(instance.internalName);
      const segment = routine && code.instanceOf(routine)?.memorySegment;
      if (segment) this.functions.set(addressOfSegment(segment) + emit.program.totalOverhead, routine);
    }
    const values = code.allValues();
    this.effortLeft = followsObjects ? BASE_EFFORT + EFFORT_PER_VALUE * values.length : Infinity;
    // A function that no code names is in a table of static data.
    const named = new Set(values.map((value) => code.initialOf(value)));
    for (const [address, routine] of this.functions) if (!named.has(address)) this.loose.origins.add(routine);

    for (const [name, routine] of code.exports)
      this.visit(routine, name === START_EXPORT ? "top level" : "outside", []);
    this.runPendingVisits();
    this.guesses = true;
    for (const [visit, calls] of this.blindCalls) if (calls.size > 0) this.pending.add(visit);
    this.runPendingVisits();
  }

  /** False if the objects were too many to follow. The uses found so far then prove nothing. */
  get isComplete(): boolean {
    return this.pending.size === 0;
  }

  /** Whether the variable may be one thread's name for an object that all threads have. */
  isAlias(variable: Global): boolean {
    return this.cellOf(variable).origins.has(COMMON);
  }

  private runPendingVisits(): void {
    for (const visit of this.pending) {
      if (this.effortLeft < 0) return;
      this.pending.delete(visit);
      this.run(visit);
    }
  }

  private visit(routine: Routine, realm: Realm, args: Origins[], from?: Range): Visit {
    if (!this.visits.has(routine)) this.visits.set(routine, new Map());
    const known = this.visits.get(routine)!;
    const place = args.some((origins) => [...origins].some(isPart)) ? from : undefined;
    const given = args.map((origins) => [...origins].map((origin) => this.idOf(origin)).sort());
    const key = known.size < MAX_VISITS ? `${realm} ${given.join(";")} ${this.idOf(place)}` : realm;
    let visit = known.get(key);
    if (!visit) {
      visit = { routine, realm, params: routine.params.map(() => new Cell()), result: new Cell(), place };
      known.set(key, visit);
      this.pending.add(visit);
    }
    visit.params.forEach((param, index) => this.add(param, args[index] ?? NONE));
    return visit;
  }

  private run(visit: Visit): void {
    const { routine } = visit;
    const found = new Map(routine.params.map((param, index) => [param, this.read(visit.params[index], visit)]));
    const of = (value: Value): Origins => found.get(value) ?? NONE;
    const values = routine.values();
    for (let grew = true; grew;) {
      grew = false;
      for (const value of values) {
        const before = of(value);
        const result = this.evaluate(value, visit, of);
        if (result.size === 0) continue;
        found.set(value, this.union([before, result]));
        // Only a loop leads back to an earlier value.
        grew ||= of(value).size > before.size && value.users.some(({ operation }) => operation === "phi");
      }
    }
  }

  private evaluate(value: Value, visit: Visit, of: (value: Value) => Origins): Origins {
    const { operation, operands } = value;
    const constant = this.functions.get(this.code.initialOf(value) ?? 0);
    if (constant) return new Set([constant]);
    const variable = this.code.variableOf(value);
    if (variable) return this.accessVariable(variable, value, visit, of);
    const note = (kind: Use["kind"], operand: Value): void => this.note(kind, of(operand), value, visit);
    switch (operation) {
      case "phi":
      case "select":
      case "add":
      case "reference":
      case "derive":
        return this.union(operands.map(of));
      case "subtract":
      case "nudge":
        return of(operands[0]);
      case "load":
        note("read", operands[0]);
        return new Set([...of(operands[0])].filter((origin) => !isRoutine(origin)));
      case "read":
        note("read", operands[0]);
        return NONE;
      case "call":
        return this.call(value, visit, of);
      case "return":
        this.add(visit.result, of(operands[0]));
        return NONE;
      default:
        if (value.addressCount === 0 || operation === "keep" || operation === "blocking") return NONE;
        note("write", operands[0]);
        if (operation === "copy" || value.node?.kind === "MemoryCopy") note("read", operands[1]);
        for (const stored of operands.slice(1)) this.add(this.loose, [...of(stored)].filter(isRoutine));
        return NONE;
    }
  }

  private accessVariable(variable: Global, access: Value, visit: Visit, of: (value: Value) => Origins): Origins {
    const isTracked = !isShared(variable) && !isStandardElement(variable) && !variable.is(CommonFlags.Ambient);
    const whole = new Set(isTracked ? [this.part(variable, [], visit.realm)] : []);
    const cell = this.cellOf(variable);
    if (access.node!.type === binaryen.none) {
      this.note("set", whole, access, visit);
      this.add(
        cell,
        [...of(access.operands.at(-1)!)]
          .filter((origin) => !isPart(origin) || origin.realm !== visit.realm)
          .map((origin) => (isPart(origin) ? COMMON : origin)),
      );
      return NONE;
    }
    this.note("get", whole, access, visit);
    if (!holdsMemory(variable)) return NONE;
    if (!this.followsObjects && !isTool(variable.type)) return this.read(cell, visit);
    return this.union([isShared(variable) ? new Set([COMMON]) : whole, this.read(cell, visit)]);
  }

  private call(call: Value, visit: Visit, of: (value: Value) => Origins): Origins {
    const args = call.operands.map(of);
    const field = this.code.fieldOf(call);
    if (field && !isStandardElement(field)) return this.accessField(field, call, visit, args);
    if (call.node!.kind === "CallIndirect" || this.signatures.has(call.node!.expression)) {
      // The index is loaded from the function's object.
      const object = visit.routine.instructionAt.get(call.node!.children.at(-1)!)?.operands[0];
      const signature = this.signatures.get(call.node!.expression);
      const callees = this.targetsOf(object ? of(object) : NONE, signature, call, visit);
      return this.union(callees.map((callee) => this.enter(callee, call, visit, args)));
    }
    const [callee] = call.callees;
    if (STARTS_TASKS.test(callee.name)) return this.startTasks(call, visit, args);
    if (callee.name.endsWith(RUNS_ONCE)) return this.runOnce(call, visit, args[0]);
    const tool = COORDINATES.exec(callee.name)?.[1];
    if (!tool) return this.enter(callee, call, visit, args);
    this.note("coordinate", args[0], call, visit, tool);
    for (const sent of args.slice(1)) this.add(this.loose, [...sent].filter(isRoutine));
    return new Set([COMMON]);
  }

  private enter(callee: Routine, call: Value, visit: Visit, args: Origins[]): Origins {
    const instance = this.code.instanceOf(callee);
    const from = instance && isStandardElement(instance) ? this.placeOf(call, visit) : undefined;
    const { result } = this.visit(callee, visit.realm, args, from);
    return instance && !mayPoint(instance.signature.returnType) ? NONE : this.read(result, visit);
  }

  private startTasks(call: Value, visit: Visit, args: Origins[]): Origins {
    const { parameterTypes } = this.code.instanceOf(call.callees[0])!.signature;
    const index = parameterTypes.findIndex((type) => type.getSignature());
    const sent = this.union([args[index + 1], new Set([COMMON])]);
    for (const body of this.targetsOf(args[index], parameterTypes[index].getSignature()!, call, visit)) {
      const realm = visit.realm === "top level" ? visit.realm : "task";
      this.visit(body, realm, index === 0 ? [sent] : [NONE, sent]);
    }
    return NONE;
  }

  /** Unlike other top-level code, it runs on one thread only. */
  private runOnce(call: Value, visit: Visit, actions: Origins): Origins {
    const [type] = this.code.instanceOf(call.callees[0])!.signature.parameterTypes;
    for (const body of this.targetsOf(actions, type.getSignature()!, call, visit)) this.visit(body, "outside", []);
    return NONE;
  }

  private targetsOf(origins: Origins, signature: Signature | undefined, call: Value, visit: Visit): Routine[] {
    const known = [...origins].filter(isRoutine);
    if (!this.blindCalls.has(visit)) this.blindCalls.set(visit, new Set());
    this.blindCalls.get(visit)![known.length > 0 ? "delete" : "add"](call);
    if (known.length > 0 || !this.guesses) return known;
    return [...this.read(this.loose, visit)]
      .filter(isRoutine)
      .filter((routine) =>
        signature ? this.code.instanceOf(routine)!.signature.isAssignableTo(signature) : call.callees.includes(routine),
      );
  }

  private accessField(field: Property, call: Value, visit: Visit, [holder, stored]: Origins[]): Origins {
    const inner = new Set(
      [...holder].map((origin) => {
        if (!isPart(origin) || origin.path.length === MAX_PATH || origin.path.includes(field.name)) return origin;
        return this.part(origin.variable, [...origin.path, field.name], origin.realm);
      }),
    );
    this.note(stored ? "write" : "read", inner, call, visit);
    // A field stands for that of every object, so following tables through it would blame constant ones.
    const isFollowed = (origin: Origin): boolean => isRoutine(origin) || (isTool(field.type) && visit.realm === "task");
    if (stored)
      this.add(
        this.cellOf(field),
        [...stored].filter((origin) => origin !== COMMON && isFollowed(origin)),
      );
    return stored || !mayPoint(field.type) ? NONE : this.union([inner, this.read(this.cellOf(field), visit)]);
  }

  private note(kind: Use["kind"], origins: Origins, at: Value, visit: Visit, tool?: string): void {
    for (const origin of origins) {
      if (!isPart(origin)) continue;
      const place = this.placeOf(at, visit);
      const key = `${kind} ${this.idOf(origin)} ${this.idOf(place)}`;
      if (!this.noted.has(key)) this.uses.push({ ...origin, kind, place, tool });
      this.noted.add(key);
    }
  }

  private placeOf(value: Value, visit: Visit): Range | undefined {
    return this.code.placeOf(value) ?? visit.place;
  }

  private part(variable: Global, path: string[], realm: Realm): Part {
    const key = `${realm} ${path.join(".")} ${variable.internalName}`;
    if (!this.parts.has(key)) this.parts.set(key, { variable, path, realm });
    return this.parts.get(key)!;
  }

  private union(sets: Origins[]): Origins {
    const all = new Set<Origin>();
    for (const set of sets) {
      this.effortLeft -= set.size;
      for (const origin of set) all.add(origin);
    }
    return all;
  }

  private add(cell: Cell, origins: Iterable<Origin>): void {
    const before = cell.origins.size;
    for (const origin of origins) cell.origins.add(origin);
    if (cell.origins.size > before) for (const reader of cell.readers) this.pending.add(reader);
  }

  private read(cell: Cell, reader: Visit): Origins {
    cell.readers.add(reader);
    return cell.origins;
  }

  private cellOf(holder: Global | Property): Cell {
    if (!this.contents.has(holder)) this.contents.set(holder, new Cell());
    return this.contents.get(holder)!;
  }

  private idOf(thing: unknown): number {
    if (!this.ids.has(thing)) this.ids.set(thing, this.ids.size);
    return this.ids.get(thing)!;
  }
}
