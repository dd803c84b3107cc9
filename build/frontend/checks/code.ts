// The code that asc has generated, as graphs that still know their source: functions, fields and places.

import { Function as Instance, STUB_DELIMITER } from "assemblyscript";
import type { ExpressionRef, Property, Range } from "assemblyscript";
import binaryen from "binaryen";
import { Routine, type Value } from "../../expand/graph.js";
import { lift, type CallResolver } from "../../expand/lift.js";
import { findMarkers } from "../../expand/program.js";
import { exportsOf, functionsOf, raw, rawText } from "../../expand/raw.js";
import { readSegments } from "../../expand/tables.js";
import { readTree, type Node } from "../../expand/tree.js";
import type { Emitter } from "../emitter.js";
import { intercept } from "../internals.js";
import { isStandardSource } from "../library.js";

const STUB_SUFFIX = new RegExp(`(?:${STUB_DELIMITER}(?:varargs|override))+$`);

export function isUsersRange(range: Range | undefined): range is Range {
  return range !== undefined && !isStandardSource(range.source.internalPath);
}

/** The list under a key, which is added if it is missing. */
export function listIn<K, V>(lists: Map<K, V[]>, key: K): V[] {
  if (!lists.has(key)) lists.set(key, []);
  return lists.get(key)!;
}

/** Collects, while asc compiles, what `Code` needs afterwards. */
export class SourceRecord {
  readonly ranges = new Map<ExpressionRef, Range>();
  /** The getters and setters that asc generates for fields. */
  readonly fields = new Map<string, Property>();

  constructor({ compiler }: Emitter) {
    intercept(compiler, "addDebugLocation", (proceed, expression, range) => {
      this.ranges.set(expression, range);
      proceed(expression, range);
    });
    intercept(compiler, "makeBuiltinFieldGetter", (proceed, field) => {
      this.fields.set(field.getterInstance!.internalName, field);
      return proceed(field);
    });
    intercept(compiler, "makeBuiltinFieldSetter", (proceed, field) => {
      this.fields.set(field.setterInstance!.internalName, field);
      return proceed(field);
    });
  }
}

export class Code {
  readonly routines = new Map<string, Routine>();
  /** By the name that the host sees. */
  readonly exports = new Map<string, Routine>();
  private readonly owners = new Map<Value, Routine>();
  private readonly places = new Map<Routine, Map<Node, Range>>();

  constructor(private readonly emit: Emitter, readonly module: binaryen.Module, private readonly source: SourceRecord) {
    for (const info of functionsOf(module).filter((each) => !each.module)) {
      const reference = module.getFunction(info.name);
      const body = readTree(info.name, info.body, (other) => raw("FunctionSetBody", reference, other));
      this.routines.set(info.name, new Routine(info, reference, body));
    }
    const resolveCall = this.callResolver();
    for (const routine of this.routines.values()) {
      lift(routine, resolveCall);
      for (const value of [...routine.params, ...routine.values()]) {
        this.owners.set(value, routine);
        for (const callee of value.callees) callee.callers.push(value);
      }
    }
    for (const { name, kind, value } of exportsOf(module)) {
      const routine = kind === binaryen.ExternalFunction && this.routines.get(value);
      if (routine) this.exports.set(name, routine);
    }
  }

  /** Of all routines, parameters included. */
  values(): Iterable<Value> {
    return this.owners.keys();
  }

  routineOf(value: Value): Routine {
    return this.owners.get(value)!;
  }

  /** A stub counts as the function that it stands for. Top-level code is no function. */
  instanceOf({ name }: Routine): Instance | undefined {
    const instance = this.emit.program.instancesByName.get(name.replace(STUB_SUFFIX, ""));
    return instance instanceof Instance ? instance : undefined;
  }

  /** The field that a call reads, or with a second operand writes. */
  fieldOf({ callees, node }: Value): Property | undefined {
    return node?.kind === "Call" && callees.length > 0 ? this.source.fields.get(callees[0].name) : undefined;
  }

  isAccessor({ name }: Routine): boolean {
    return this.source.fields.has(name);
  }

  /** Where the instruction itself was written, if that is known. */
  rangeOf({ node }: Value): Range | undefined {
    return node && this.source.ranges.get(node.expression);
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

  private callResolver(): CallResolver {
    const markers = findMarkers(this.module);
    const tabled = new Map<string, Routine[]>();
    for (const name of readSegments(this.module).flatMap((segment) => segment.functions)) {
      const routine = this.routines.get(name);
      if (routine) listIn(tabled, `${routine.info.params} ${routine.info.results}`).push(routine);
    }
    return ({ kind, expression }) => {
      if (kind === "CallIndirect") {
        return listIn(tabled, `${raw("CallIndirectGetParams", expression)} ${raw("CallIndirectGetResults", expression)}`);
      }
      const name = rawText("CallGetTarget", expression);
      return this.routines.has(name) ? [this.routines.get(name)!] : (markers.get(name) ?? "foreign");
    };
  }
}
