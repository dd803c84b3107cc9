// Objects and their fields. asc sends every field access, from initialisers and object literals too,
// through a generated getter or setter, so rewriting those two covers them all.

import { isDataView } from "../adapter/names.js";
import {
  ClassPrototype,
  CommonFlags,
  IdentifierExpression,
  NodeKind,
  Type,
  TypeKind,
  TypeRef,
  createType,
  typesToRefs,
} from "assemblyscript";
import type { Class, ExpressionRef, FunctionRef, Program, Property } from "assemblyscript";
import { fieldsOf, withinFunction } from "../adapter/compiler-state.js";
import {
  aroundAllocation,
  aroundDirectCall,
  aroundFieldGetter,
  aroundFieldInitialisers,
  aroundFieldSetter,
} from "../adapter/hook-points.js";
import { constantOf, isStandard, type Emitter } from "../base/emitter.js";
import { holdsReference, isArrayOfReferences, isView } from "../base/layouts.js";
import { walk } from "../adapter/syntax.js";

function ownerOf(field: Property): Class {
  return field.getBoundClassOrInterface() as Class;
}

/** The offset of the slot that a read of this field really loads a reference from, if it does. */
export function referenceSlotRead(field: Property): number | undefined {
  if (holdsReference(field)) return field.memoryOffset;
  // A movable store has no lasting address to put in `dataStart`.
  const owner = ownerOf(field);
  return field.name === "dataStart" && isArrayOfReferences(owner) ? owner.offsetof("buffer") : undefined;
}

/** Whether the field may point into memory that its holder keeps alive, as `dataStart` does. */
export function mayHoldOwnedPointer(field: Property): boolean {
  return ownerOf(field).type.isManaged && (field.type.kind === TypeKind.Usize || field.type.isUnmanaged);
}

/** A value for the field. If that is a view's buffer, the collector is told that the buffer has one more view. */
export function asShared(emit: Emitter, field: Property, value: ExpressionRef): ExpressionRef {
  return field.memoryOffset === 0 && isView(ownerOf(field)) ? emit.call("__ebb_shareBuffer", [value]) : value;
}

export function storeField(
  emit: Emitter,
  field: Property,
  holder: ExpressionRef,
  offset: number,
  value: ExpressionRef,
): ExpressionRef {
  if (ownerOf(field).type.isManaged) return emit.marker("store", holder, emit.module.i32(offset), value);
  const text = "a reference in an @unmanaged object holds its target in place";
  if (!isStandard(field.declaration))
    emit.rawSites.notes.push({ kind: "pin", range: field.identifierNode.range, text });
  return emit.marker("store_anywhere", emit.add(holder, offset), value);
}

function readField(emit: Emitter, field: Property): ExpressionRef | undefined {
  const { module } = emit;
  const holder = (): ExpressionRef => module.local_get(0, TypeRef.I32);
  const slot = referenceSlotRead(field);
  if (slot !== undefined) return emit.marker("load", holder(), module.i32(slot));
  if (!mayHoldOwnedPointer(field)) return undefined;
  return emit.marker("derive", holder(), module.load(4, false, holder(), TypeRef.I32, field.memoryOffset));
}

function addGetter(emit: Emitter, field: Property, read: ExpressionRef): FunctionRef {
  const { compiler, module } = emit;
  const getter = field.getterInstance!;
  let body = read;
  if (field.is(CommonFlags.DefinitelyAssigned) && field.type.isReference && !field.type.isNullableReference) {
    body = withinFunction(compiler, getter, () =>
      compiler.makeRuntimeNonNullCheck(read, field.type, getter.identifierNode),
    );
  }
  return module.addFunction(
    getter.internalName,
    TypeRef.I32,
    TypeRef.I32,
    typesToRefs(getter.getNonParameterLocalTypes()),
    body,
  );
}

/** A set, because a class that extends itself is reported only later. */
function basesOf(prototype: ClassPrototype): Set<ClassPrototype> {
  const bases = new Set<ClassPrototype>();
  for (let base = prototype.basePrototype; base && !bases.has(base); base = base.basePrototype) bases.add(base);
  return bases;
}

/** Names that some class declares again after its base class, so two constructors initialise one slot. */
function redeclaredNames(program: Program): Set<string> {
  const names = new Set<string>();
  for (const element of program.elementsByName.values()) {
    if (!(element instanceof ClassPrototype)) continue;
    for (const base of basesOf(element)) {
      for (const name of element.instanceMembers?.keys() ?? []) if (base.instanceMembers?.has(name)) names.add(name);
    }
  }
  return names;
}

/** Whether an initialiser of this class or of one related to it could write a field through `this`. */
function initialisersUseThis(owner: Class): boolean {
  return [owner, ...(owner.extenders ?? [])]
    .flatMap(fieldsOf)
    .some(
      ({ initializerNode }) =>
        initializerNode !== null && [...walk(initializerNode)].some((node) => node.kind === NodeKind.This),
    );
}

/** New objects are zero already, and the optimiser cannot see through a marker to remove a store of null. */
function skipNullInitialisers(emit: Emitter): void {
  const { compiler, module } = emit;
  const redeclared = redeclaredNames(emit.program);
  const skippable = new Set<IdentifierExpression>();
  aroundFieldInitialisers(compiler, (proceed, owner, statements) => {
    const fields = owner.type.isManaged && !initialisersUseThis(owner) ? fieldsOf(owner) : [];
    const names = fields
      .filter((field) => holdsReference(field) && !redeclared.has(field.name))
      .map((field) => field.identifierNode);
    const added = names.filter((name) => !skippable.has(name));
    added.forEach((name) => skippable.add(name));
    const result = proceed(owner, statements);
    added.forEach((name) => skippable.delete(name));
    return result;
  });
  aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
    const initialises = node instanceof IdentifierExpression && skippable.has(node) && callee.is(CommonFlags.Set);
    // An overridden setter may be a subclass's accessor, which must still run.
    if (!initialises || callee.is(CommonFlags.Overridden) || constantOf(operands![1]) !== 0)
      return proceed(callee, operands, node, dropped);
    compiler.currentType = Type.void;
    return module.nop();
  });
}

export function markFieldAccesses(emit: Emitter): void {
  const { compiler, module } = emit;
  aroundFieldGetter(compiler, (proceed, field) => {
    const read = readField(emit, field);
    return read === undefined ? proceed(field) : addGetter(emit, field, read);
  });
  aroundFieldSetter(compiler, (proceed, field) => {
    if (!holdsReference(field)) return proceed(field);
    const value = module.local_get(1, TypeRef.I32);
    // Typed arrays and arrays set only a new buffer this way.
    const stored = isDataView(ownerOf(field)) ? asShared(emit, field, value) : value;
    const body = storeField(emit, field, module.local_get(0, TypeRef.I32), field.memoryOffset, stored);
    return module.addFunction(
      field.setterInstance!.internalName,
      createType([TypeRef.I32, TypeRef.I32]),
      TypeRef.None,
      null,
      body,
    );
  });
  aroundAllocation(compiler, (proceed, owner) => {
    if (!owner.type.isManaged) return proceed(owner);
    compiler.currentType = owner.type;
    return emit.marker("alloc", module.i32(owner.nextMemoryOffset), module.i32(owner.id));
  });
  skipNullInitialisers(emit);
}
