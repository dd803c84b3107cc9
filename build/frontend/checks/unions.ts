// Makes the code that handles tagged unions report to assembly/std/runtime/unions.ts, which explains the scheme.
//
// A function is *inside* if a union may be half changed while it runs, or a hidden reference may be in one of
// its numbers. Code inside notes what it uses and changes. Each call from outside to inside gets a scope.

import { ClassPrototype, CommonFlags, TypeKind } from "assemblyscript";
import type { Class, Element, Function as Instance, Property, Type } from "assemblyscript";
import binaryen from "assemblyscript/binaryen";
import type { Routine, Value } from "../../ir/graph.js";
import { rawWithText } from "../../ir/binaryen-api.js";
import { forEachNode } from "../../ir/tree.js";
import { fieldsOf } from "../adapter/compiler-state.js";
import { OWN_NAMES, PACKAGE_IN_PATH } from "../adapter/names.js";
import { isHiddenField } from "../base/hidden-fields.js";
import type { Union } from "../hooks/visitors.js";
import { isStandardElement, listIn, type Code, type Site } from "./code.js";
import type { Conversions } from "./conversions.js";
import type { InlinedCalls, SourceCall } from "./inlined-calls.js";
import type { Patcher } from "./patcher.js";
import { Slice } from "./slice.js";

const WRITES = new Set(["write", "bulk", "effect", "store", "store_anywhere"]);

function packageOf(element: Element | undefined): string | undefined {
  return element && PACKAGE_IN_PATH.exec(element.file.source.internalPath)?.[1];
}

function mayCarryAddress(type: Type): boolean {
  return !type.isManaged && (type.kind === TypeKind.Usize || type.size >= 64 || type.kind === TypeKind.U32);
}

export class UnionTracker {
  private readonly visitors: Set<Instance>;
  private readonly packages: Set<string | undefined>;
  private readonly callsBy = new Map<Instance | undefined, SourceCall[]>();
  /** The fields that decide what some visitor reports. */
  private readonly watched = new Set<Property>();
  /** The functions that note something in the scope. */
  private readonly noting = new Set<Instance>();
  private readonly values: Value[];

  constructor(
    private readonly code: Code,
    private readonly patcher: Patcher,
    private readonly unions: ReadonlyMap<Class, Union>,
    private readonly conversions: Conversions,
    private readonly source: InlinedCalls,
  ) {
    source.read(code);
    for (const call of source.calls) listIn(this.callsBy, call.caller).push(call);
    this.visitors = new Set([...unions.values()].flatMap(({ visitors }) => visitors));
    this.packages = new Set([...this.visitors].map(packageOf));
    this.values = code.allValues().filter(({ node }) => node);
  }

  track(): void {
    for (const [owner, { visitors }] of this.unions) this.watchFields(owner, visitors);
    this.countTurns();
    const changed = this.findChanged();
    const hidden = this.findHidden();
    for (const value of this.values) this.note(value, changed.has(value), hidden.has(value));
    this.addScopes(this.findInside());
    this.addDispatch();
  }

  /** Whether the function may handle a union's numbers. */
  private isTrusted(instance: Instance | undefined): instance is Instance {
    return instance !== undefined && (this.packages.has(packageOf(instance)) || this.isMethod(instance));
  }

  private isMethod({ prototype: { parent } }: Instance): boolean {
    const owner = parent instanceof ClassPrototype ? parent : (parent as Class).prototype;
    return [...this.unions.keys()].some((union) => union.prototype === owner);
  }

  private calledFrom(starts: Iterable<Instance>, enters: (callee: Instance) => boolean): Set<Instance> {
    const found = new Set(starts);
    for (const caller of found) {
      for (const { callees } of this.callsBy.get(caller) ?? [])
        for (const callee of callees.filter(enters)) found.add(callee);
    }
    return found;
  }

  private watchFields(owner: Class, visitors: readonly Instance[]): void {
    const reached = this.calledFrom(visitors, () => true);
    const readsRaw = this.values.some(
      (value) => reached.has(this.authorOf(value)!) && this.isUnion(this.conversions.at(value)?.owner),
    );
    for (const field of fieldsOf(owner).filter((each) => !isHiddenField(each))) {
      if (reached.has(field.getterInstance!) || (readsRaw && !field.type.isManaged)) this.watched.add(field);
    }
  }

  private isUnion(owner: Class | null | undefined): boolean {
    return (
      !!owner &&
      [...this.unions.keys()].some((union) => union === owner || (union.extends(owner) && owner.base !== null))
    );
  }

  private authorOf({ node }: Value): Instance | undefined {
    return this.source.authorOf(node!);
  }

  /** Visits can be put off only in a package that says, with `__link`, what it adds. */
  private countTurns(): void {
    const linking = new Set(
      this.source.calls
        .filter(({ callees }) => callees[0].internalName === OWN_NAMES.link)
        .map(({ caller }) => packageOf(caller)),
    );
    const patient = [...this.visitors].filter((visitor) => linking.has(packageOf(visitor)));
    for (const instance of this.calledFrom(patient, (callee) => this.isTrusted(callee))) {
      const routine = this.code.routines.get(instance.internalName);
      if (!routine) continue;
      forEachNode(routine.body, (node) => {
        if (node.kind === "Loop")
          this.patcher.before({ routine, node: node.children[0] }, this.patcher.call("countTurn"));
      });
    }
  }

  /** The conversions of unions and the reads of their fields through which something is written. */
  private findChanged(): Set<Value> {
    const { code } = this;
    const slice = new Slice(code, (value) => {
      const field = code.fieldOf(value);
      if (this.isUnion(this.conversions.at(value)?.owner) || (field && this.watched.has(field))) return [];
      if (value.operation === "load" || value.operation === "derive" || field) return value.operands.slice(0, 1);
      return code.variableOf(value) ? [] : undefined;
    });
    for (const value of this.values) {
      const writes = value.addressCount > 0 && WRITES.has(value.operation) && !code.fieldBehind(code.routineOf(value));
      if (writes || (code.fieldOf(value) && value.operands.length === 2)) slice.follow(value.operands[0]);
    }
    return new Set(slice.steps.map(({ value }) => value));
  }

  /** The numbers that may end up in a union. */
  private findHidden(): Set<Value> {
    const { code } = this;
    const slice = new Slice(code, (value) => (this.conversions.at(value) ? [] : undefined));
    for (const value of this.values) {
      const author = this.authorOf(value);
      if (!this.isTrusted(author)) continue;
      const field = code.fieldOf(value);
      const callee = value.callees.length > 0 ? code.instanceOf(value.callees[0]) : undefined;
      const stores = value.operation === "write" || (callee?.is(CommonFlags.Instance) && isStandardElement(callee));
      if (field ? this.watched.has(field) : stores && (this.isMethod(author) || this.changesUnion(author))) {
        for (const stored of value.operands.slice(1)) slice.follow(stored);
      }
    }
    return new Set(slice.steps.map(({ value }) => value));
  }

  /** Whether a function that is no method takes a union or uses its fields. */
  private changesUnion(instance: Instance): boolean {
    const { parameterTypes } = instance.signature;
    return (
      parameterTypes.some((type) => this.isUnion(type.getClass())) ||
      (this.callsBy.get(instance) ?? []).some(({ callees }) =>
        [...this.watched].some(({ getterInstance }) => getterInstance === callees[0]),
      )
    );
  }

  private note(value: Value, isChanged: boolean, isHidden: boolean): void {
    const { code, patcher } = this;
    const author = this.authorOf(value);
    const routine = code.routineOf(value);
    const node = value.node!;
    const field = code.fieldOf(value);
    const isWatched = field !== undefined && this.watched.has(field);
    const writesField = isWatched && (value.operands.length === 2 || (isChanged && field.type.isReference));
    if (!this.isTrusted(author)) return writesField ? this.refuseWrite(value, field) : undefined;
    if (this.visitors.has(code.instanceOf(routine)!) || code.fieldBehind(routine)) return;

    const report = (helper: string, operand?: number): void => {
      this.noting.add(author);
      patcher.after({ routine, node: operand === undefined ? node : node.children[operand] }, (object) =>
        patcher.call(helper, object()),
      );
    };
    const conversion = this.conversions.at(value);
    if (isWatched) {
      if (value.operands.length === 2 && field.type.kind === TypeKind.I32) this.noteCount(routine, value, field);
      if (writesField || (isChanged && mayCarryAddress(field.type) && field.type.size < 64)) report("changeUnion", 0);
      else if (field.type.isManaged || mayCarryAddress(field.type) || !this.isCount(field)) report("holdInScope", 0);
    } else if (conversion && !conversion.isInterior) {
      const isUnion = this.isUnion(conversion.owner);
      if (isUnion && isChanged) report("changeUnion");
      // A function keeps what it converts until it returns, but may return what it has read there.
      else if (isHidden || (isUnion && mayCarryAddress(author.signature.returnType))) report("holdInScope");
    } else if (value.operation === "store_anywhere" && (this.isMethod(author) || this.changesUnion(author))) {
      report("holdInScope", 1);
    } else if (value.callees[0]?.name === OWN_NAMES.link && (this.isMethod(author) || this.changesUnion(author))) {
      this.noting.add(author);
      const helper = code.emit.program.requireFunction("__ebb_linkUnion");
      code.emit.compiler.compileFunction(helper);
      rawWithText("CallSetTarget", [node.expression], helper.internalName);
    }
  }

  /** A small number beside a field that could hold the references. */
  private isCount(field: Property): boolean {
    return (
      field.type.size < 32 ||
      fieldsOf(field.getBoundClassOrInterface()!).some(
        (other) => this.watched.has(other) && (other.type.isManaged || mayCarryAddress(other.type)),
      )
    );
  }

  private noteCount(routine: Routine, { node }: Value, field: Property): void {
    const {
      patcher,
      code: { module },
    } = this;
    const union = patcher.save({ routine, node: node!.children[0] });
    patcher.after({ routine, node: node!.children[1] }, (count) =>
      patcher.call("changeCount", union(), module.i32.const(field.memoryOffset), count()),
    );
  }

  private refuseWrite(write: Value, field: Property): void {
    const owner = field.getBoundClassOrInterface()!.name;
    this.code.emit.refuse(
      { range: this.code.placeOf(write) ?? field.identifierNode.range },
      `The __visit of '${owner}' reads '${field.name}', so Ebb must know when a change to it is complete.`,
      `Make the change in a method of '${owner}', or in a function of its package.`,
    );
  }

  private findInside(): Set<Instance> {
    const trusted = this.source.calls.filter(({ caller }) => this.isTrusted(caller));
    const inside = new Set([
      ...this.noting,
      ...this.source.calls.flatMap(({ callees }) => callees).filter((callee) => this.isMethod(callee)),
    ]);
    for (let size = 0; size < inside.size;) {
      size = inside.size;
      for (const { caller, callees } of trusted) {
        const passesNumbers = ({ signature }: Instance): boolean =>
          [signature.returnType, ...signature.parameterTypes].some(mayCarryAddress);
        if (callees.some((callee) => inside.has(callee) && passesNumbers(callee))) inside.add(caller!);
      }
    }
    return this.calledFrom(inside, (callee) => this.isTrusted(callee));
  }

  private addScopes(inside: ReadonlySet<Instance>): void {
    const { code, patcher, noting } = this;
    const callersOf = new Map<Instance, Instance[]>();
    for (const { caller, callees } of this.source.calls) {
      if (caller && inside.has(caller)) for (const callee of callees) listIn(callersOf, callee).push(caller);
    }
    for (const callee of noting) for (const caller of callersOf.get(callee) ?? []) noting.add(caller);

    const sites: Site[] = this.source.calls.filter(
      ({ caller, callees }) => !inside.has(caller!) && callees.some((callee) => noting.has(callee)),
    );
    for (const [name, routine] of [...code.exports])
      if (noting.has(code.instanceOf(routine)!)) sites.push(patcher.callFromHost(name));
    for (const site of sites) {
      const outer = patcher.addLocal(site.routine, binaryen.i32);
      patcher.before(site, code.module.local.set(outer, patcher.call("openScope")));
      patcher.after(site, () => patcher.call("closeScope", code.module.local.get(outer, binaryen.i32)));
    }
  }

  private addDispatch(): void {
    const { module } = this.code;
    const { i32, none } = binaryen;
    const supply = (
      name: string,
      params: binaryen.Type[],
      result: binaryen.Type,
      act: (union: Union) => number,
      otherwise: number,
    ): void => {
      if (!module.getFunction(name)) return;
      const cases = [...this.unions].map(([{ id }, union]) =>
        module.if(module.i32.eq(module.local.get(0, i32), module.i32.const(id)), act(union)),
      );
      module.removeFunction(name);
      module.addFunction(
        name,
        binaryen.createType(params),
        result,
        [],
        module.block(null, [...cases, otherwise], result),
      );
    };
    const visit = ({ internalName }: Instance): number =>
      module.call(internalName, [module.local.get(1, i32), module.i32.const(0)], none);
    supply(
      OWN_NAMES.hiddenOffsetOf,
      [i32],
      i32,
      ({ offset }) => module.return(module.i32.const(offset)),
      module.i32.const(-1),
    );
    supply(
      OWN_NAMES.runVisitors,
      [i32, i32],
      none,
      ({ visitors }) => module.block(null, visitors.map(visit)),
      module.nop(),
    );
  }
}
