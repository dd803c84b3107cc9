// The code that asc has generated, as graphs that still know their source: functions, fields and places.
// Most checks need few of the graphs, so each is built on demand.

import { Function as Instance } from "assemblyscript";
import type { Element, ExpressionRef, Global, Property, Range } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import type { Routine, Value } from "../../ir/graph.js";
import { lift, type CallResolver } from "../../ir/lift.js";
import { findMarkers } from "../../ir/program.js";
import { exportsOf, functionsOf, raw, rawText } from "../../ir/binaryen-api.js";
import { readSegments } from "../../ir/tables.js";
import { forEachNode, type Node } from "../../ir/tree.js";
import { aroundDebugLocation, aroundFieldGetter, aroundFieldSetter } from "../adapter/hook-points.js";
import { STUB_SUFFIX } from "../adapter/names.js";
import type { Emitter } from "../base/emitter.js";
import type { ModuleState } from "../hooks/globals.js";
import { isStandardSource } from "../adapter/library.js";
import { readRoutine } from "../flow/routines.js";

export function isUsersRange(range: Range | undefined): range is Range {
  return range !== undefined && !isStandardSource(range.source.internalPath);
}

export function isStandardElement({ file }: Element): boolean {
  return isStandardSource(file.source.internalPath);
}

export function fileAndLine({ source, start }: Range): string {
  return `${source.normalizedPath}:${source.lineAt(start)}`;
}

/** The list under a key, which is added if it is missing. */
export function listIn<K, V>(lists: Map<K, V[]>, key: K): V[] {
  if (!lists.has(key)) lists.set(key, []);
  return lists.get(key)!;
}

export interface Site {
  readonly routine: Routine;
  readonly node: Node;
}

/** Collects, while asc compiles, what `Code` needs afterwards. */
export class SourceRecord {
  readonly ranges = new Map<ExpressionRef, Range>();
  /** The getters and setters that asc generates for fields. */
  readonly fields = new Map<string, Property>();

  constructor(
    { compiler }: Emitter,
    readonly state: ModuleState,
  ) {
    aroundDebugLocation(compiler, (proceed, expression, range) => {
      this.ranges.set(expression, range);
      proceed(expression, range);
    });
    aroundFieldGetter(compiler, (proceed, field) => {
      this.fields.set(field.getterInstance!.internalName, field);
      return proceed(field);
    });
    aroundFieldSetter(compiler, (proceed, field) => {
      this.fields.set(field.setterInstance!.internalName, field);
      return proceed(field);
    });
  }
}

export class Code {
  readonly routines = new Map<string, Routine>();
  /** By the name that the host sees. */
  readonly exports = new Map<string, Routine>();
  private readonly resolveCall: CallResolver;
  private readonly owners = new Map<Value, Routine>();
  private readonly places = new Map<Routine, Map<Node, Range>>();
  /** The calls of each routine, and the assignments to each variable and field. */
  private readonly sites = new Map<Routine | Global | Property, Site[]>();

  constructor(
    readonly emit: Emitter,
    readonly module: binaryen.Module,
    private readonly source: SourceRecord,
  ) {
    for (const info of functionsOf(module)) if (!info.module) this.routines.set(info.name, readRoutine(module, info));
    this.resolveCall = this.callResolver();
    for (const routine of this.routines.values()) forEachNode(routine.body, (node) => this.index({ routine, node }));
    for (const { name, kind, value } of exportsOf(module)) {
      const routine = kind === binaryen.ExternalFunction && this.routines.get(value);
      if (routine) this.exports.set(name, routine);
    }
  }

  /** The same routine, with its graph. */
  lifted(routine: Routine): Routine {
    if (routine.blocks.length > 0) return routine;
    lift(routine, this.resolveCall);
    for (const value of [...routine.params, ...routine.values()]) this.owners.set(value, routine);
    return routine;
  }

  /** Those that can run, in all routines. */
  allValues(): Value[] {
    return [...this.routines.values()].flatMap((routine) => this.lifted(routine).values());
  }

  /** Nothing, if it can never run. */
  valueAt({ routine, node }: Site): Value | undefined {
    const value = this.lifted(routine).instructionAt.get(node);
    return value && this.owners.has(value) ? value : undefined;
  }

  /** Those of the expressions that can run. */
  valuesOf(expressions: ReadonlyMap<ExpressionRef, unknown>): Value[] {
    const sites: Site[] = [];
    for (const routine of this.routines.values()) {
      forEachNode(routine.body, (node) => void (expressions.has(node.expression) && sites.push({ routine, node })));
    }
    return sites.flatMap((site) => this.valueAt(site) ?? []);
  }

  routineOf(value: Value): Routine {
    return this.owners.get(value)!;
  }

  calleesOf(node: Node): Routine[] {
    const target = node.kind === "Call" || node.kind === "CallIndirect" ? this.resolveCall(node) : [];
    return typeof target === "string" ? [] : target;
  }

  /** The calls of a routine, or the assignments to a variable or field. */
  usesOf(target: Routine | Global | Property): Value[] {
    return (this.sites.get(target) ?? []).flatMap((site) => this.valueAt(site) ?? []);
  }

  /** A stub counts as the function that it stands for. Top-level code is no function. */
  instanceOf({ name }: Routine): Instance | undefined {
    const instance = this.emit.program.instancesByName.get(name.replace(STUB_SUFFIX, ""));
    return instance instanceof Instance ? instance : undefined;
  }

  /** The field that a call reads, or with a second operand writes. */
  fieldOf({ callees, node }: Value): Property | undefined {
    return node?.kind === "Call" && callees.length > 0 ? this.fieldBehind(callees[0]) : undefined;
  }

  /** The field of a getter or setter. */
  fieldBehind({ name }: Routine): Property | undefined {
    return this.source.fields.get(name);
  }

  /** The variable that an instruction reads or assigns. */
  variableOf({ node }: Value): Global | undefined {
    return this.source.state.variableOf(node?.expression);
  }

  /** The number that a value is, or for a Wasm global the one that it starts as. */
  initialOf({ node, constant }: Value): number | undefined {
    if (node?.kind !== "GlobalGet" || node.type !== binaryen.i32) return constant;
    const global = this.module.getGlobal(rawText("GlobalGetGetName", node.expression));
    const initial = global && raw("GlobalGetInitExpr", global);
    return initial && raw("ExpressionGetId", initial) === binaryen.ConstId
      ? raw("ConstGetValueI32", initial)
      : undefined;
  }

  /** Whether the node was written outside the standard library. Generated code was not. */
  isUsers({ expression }: Node): boolean {
    return isUsersRange(this.source.ranges.get(expression));
  }

  /** The nearest place around an instruction that is outside the standard library. */
  placeOf(value: Value): Range | undefined {
    const routine = this.routineOf(value);
    if (!this.places.has(routine)) {
      const places = new Map<Node, Range>();
      const visit = (node: Node, outer: Range | undefined): void => {
        const own = this.source.ranges.get(node.expression);
        const place = isUsersRange(own) ? own : outer;
        if (place) places.set(node, place);
        for (const child of node.children) visit(child, place);
      };
      visit(routine.body, undefined);
      this.places.set(routine, places);
    }
    return value.node && this.places.get(routine)!.get(value.node);
  }

  private index(site: Site): void {
    const { node } = site;
    const variable = node.type === binaryen.none && this.source.state.variableOf(node.expression);
    if (variable) listIn(this.sites, variable).push(site);
    for (const callee of this.calleesOf(node)) {
      listIn(this.sites, callee).push(site);
      const field = node.children.length === 2 && this.fieldBehind(callee);
      if (field) listIn(this.sites, field).push(site);
    }
  }

  private callResolver(): CallResolver {
    const markers = findMarkers(this.module);
    const tabled = new Map<string, Routine[]>();
    for (const name of readSegments(this.module).flatMap((segment) => segment.functions)) {
      const routine = this.routines.get(name);
      if (routine) listIn(tabled, `${routine.info.params} ${routine.info.results}`).push(routine);
    }
    // A graph may be built after a call has been redirected.
    const resolved = new Map<Node, ReturnType<CallResolver>>();
    const resolve: CallResolver = ({ kind, expression }) => {
      if (kind === "CallIndirect") {
        return listIn(
          tabled,
          `${raw("CallIndirectGetParams", expression)} ${raw("CallIndirectGetResults", expression)}`,
        );
      }
      const name = rawText("CallGetTarget", expression);
      return this.routines.has(name) ? [this.routines.get(name)!] : (markers.get(name) ?? "foreign");
    };
    return (call) => resolved.get(call) ?? resolved.set(call, resolve(call)).get(call)!;
  }
}
