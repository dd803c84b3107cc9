// `load<T>` and `store<T>`. One of them accesses a reference if T is managed, if its offset names a
// reference field with `offsetof`, or if it is a store that the next statement reports with `__link`.

import {
  BinaryExpression,
  ExpressionId,
  StringLiteralExpression,
  Token,
  TypeRef,
  getExpressionId,
  getExpressionType,
  getLoadBytes,
  getLoadOffset,
  getLoadPtr,
  getStoreBytes,
  getStoreOffset,
  getStorePtr,
  getStoreValue,
} from "assemblyscript";
import type { CallExpression, Expression, ExpressionRef, Property } from "assemblyscript";
import { SLOT_BYTES } from "../../../assembly/layout/heap.js";
import { fieldsOf } from "../adapter/compiler-state.js";
import { aroundBuiltinCall, aroundDirectCall, aroundStatements } from "../adapter/hook-points.js";
import { OWN_NAMES, STANDARD_NAMES } from "../adapter/names.js";
import { isStandard, type Emitter } from "../base/emitter.js";
import { holdsReference, isArrayOfReferences, isView } from "../base/layouts.js";
import { ANY_OBJECT, IN_BUFFER, Nature, natureOfElements, natureOfTargets } from "../base/natures.js";
import { isPointerType } from "../base/raw-sites.js";
import { asCallTo, linkedStore, textOf, withoutCasts } from "../adapter/syntax.js";
import { asShared, mayHoldOwnedPointer, referenceSlotRead, storeField } from "./fields.js";

const STORE_NOTE = "a store of a reference has no offsetof to show that it goes to a field, and pins it if it does not";

function fieldNamedBy(emit: Emitter, offset: Expression): Property | undefined {
  const call = asCallTo("offsetof", withoutCasts(offset));
  const name = call?.args[0];
  if (!(name instanceof StringLiteralExpression)) return undefined;
  const owner = emit.resolve(call?.typeArguments?.[0])?.getClass();
  return owner ? fieldsOf(owner).find((field) => field.name === name.value) : undefined;
}

/** The field in `load(object, offsetof<C>("field"))` or `load(object + offsetof<C>("field"))`. */
function accessedField(emit: Emitter, address: Expression, offset: Expression | undefined): Property | undefined {
  if (offset) return fieldNamedBy(emit, offset);
  const sum = withoutCasts(address);
  if (!(sum instanceof BinaryExpression) || sum.operator !== Token.Plus) return undefined;
  return fieldNamedBy(emit, sum.right) ?? fieldNamedBy(emit, sum.left);
}

/** The offsets of an unmanaged class say nothing of the object that it has been laid over. */
function coversOnlyNumber(field: Property | undefined, bytes: number): boolean {
  return (
    field !== undefined &&
    !holdsReference(field) &&
    bytes <= field.type.byteSize &&
    field.getBoundClassOrInterface()!.type.isManaged
  );
}

/** Whether the loaded type is one that could hold an address the program has stored. */
function loadsPointer({ compiler }: Emitter, call: CallExpression): boolean {
  // The standard library reads a program's values only as the elements of a container.
  return (
    isPointerType(compiler.currentType) && !(isStandard(call) && call.typeArguments?.map(textOf).join() === "usize")
  );
}

/** The value of a reference field, or the `dataStart` of an array of references, read as a number. */
function targetAsNumber(
  { program, rawSites }: Emitter,
  call: CallExpression,
  field: Property,
  target: ExpressionRef,
): ExpressionRef {
  const owner = field.getBoundClassOrInterface()!;
  if (!isArrayOfReferences(owner))
    return rawSites.sourceOfClass(
      target,
      call.range,
      field.type.isManaged ? field.type.getClass() : program.objectInstance,
    );
  rawSites.exposed.add(owner);
  return rawSites.source(target, call.range, () => natureOfElements(owner));
}

/** The nature of `dataStart` in an array of this nature. An address that the flow has lost may be any array's. */
function natureOfStartIn(array: number): number {
  if (array === 0) return 0;
  return array & Nature.Plain || !(array & Nature.NearSlots) ? ANY_OBJECT : natureOfTargets(array) || IN_BUFFER;
}

function markLoad(emit: Emitter, call: CallExpression, load: ExpressionRef): ExpressionRef {
  if (getExpressionId(load) !== ExpressionId.Load) return load;
  const { module, compiler, rawSites } = emit;
  const field = accessedField(emit, call.args[0], call.args[1]);
  const slot = field && referenceSlotRead(field);
  if (coversOnlyNumber(field, getLoadBytes(load)) && slot === undefined) rawSites.plainAccesses.add(load);
  if (getLoadBytes(load) !== SLOT_BYTES || getExpressionType(load) !== TypeRef.I32) return load;
  const address = getLoadPtr(load);
  const offset = getLoadOffset(load);
  const { isManaged } = compiler.currentType;
  const isNumber = !isManaged && !isStandard(call);
  if (isNumber) rawSites.expose(compiler.currentType);
  if (field && slot !== undefined) {
    const adjusted = offset + slot - field.memoryOffset;
    const reference = emit.marker("load", emit.add(address, Math.min(adjusted, 0)), module.i32(Math.max(adjusted, 0)));
    return isNumber ? targetAsNumber(emit, call, field, reference) : reference;
  }
  if (isManaged) return emit.marker("load", address, module.i32(offset));

  const isPointer = loadsPointer(emit, call);
  let read = load;
  if (field && mayHoldOwnedPointer(field)) {
    const holder = emit.add(address, offset - field.memoryOffset);
    // Code that handles any array often borrows this class's offsets.
    const mayBeAnyArray =
      field.name === "dataStart" && field.getBoundClassOrInterface() === emit.program.arrayBufferViewInstance;
    if (mayBeAnyArray) {
      const start = emit.call("__ebb_dataStart", [holder]);
      if (!isNumber) return start;
      rawSites.dataStartReads.add(start);
      return rawSites.source(start, call.range, natureOfStartIn, false);
    }
    read = emit.call("__ebb_ownedPointer", [holder, module.i32(field.memoryOffset)]);
    if (isNumber && field.name === "dataStart" && isView(field.getBoundClassOrInterface()))
      return rawSites.source(read, call.range, () => IN_BUFFER, false);
  }
  if (isPointer && !(field && isStandard(field.declaration))) rawSites.pointerReads.add(read);
  return read;
}

function markStore(emit: Emitter, call: CallExpression, store: ExpressionRef, isLinked: boolean): ExpressionRef {
  if (getExpressionId(store) !== ExpressionId.Store) return store;
  const field = accessedField(emit, call.args[0], call.args[2]);
  if (coversOnlyNumber(field, getStoreBytes(store))) emit.rawSites.plainAccesses.add(store);
  const address = getStorePtr(store);
  const offset = getStoreOffset(store);
  const value = getStoreValue(store);
  if (getStoreBytes(store) !== SLOT_BYTES || getExpressionType(value) !== TypeRef.I32) return store;
  if (field && holdsReference(field)) return storeField(emit, field, address, offset, asShared(emit, field, value));
  const type = emit.resolve(call.typeArguments?.[0]);
  if (type?.isUnmanaged && !isStandard(call)) emit.rawSites.expose(type);
  if (!isLinked && !type?.isManaged) return store;
  if (!isStandard(call)) emit.rawSites.notes.push({ kind: "guard", range: call.range, text: STORE_NOTE });
  return emit.marker("store_anywhere", emit.add(address, offset), value);
}

/** `__link` and `__pin` hold an object in place whatever the analysis finds. */
function notePins({ compiler, program, rawSites }: Emitter): void {
  aroundDirectCall(compiler, (proceed, callee, operands, node, dropped) => {
    const pins = callee === program.linkInstance || callee.internalName === OWN_NAMES.pin;
    if (pins && !isStandard(node) && asCallTo(callee.name, node)) {
      rawSites.notes.push({ kind: "pin", range: node.range, text: `${callee.name} holds its object in place` });
    }
    return proceed(callee, operands, node, dropped);
  });
}

export function markRawAccesses(emit: Emitter): void {
  const { compiler } = emit;
  const linkedStores = new Set<CallExpression>();

  // The store barrier does all that `__link` is for, and knows the slot as well.
  aroundStatements(compiler, (proceed, statements, output) => {
    const withoutLinks = statements.filter((statement, index) => {
      const store = linkedStore(statements[index - 1], statement);
      if (!store || emit.resolve(store.typeArguments?.[0])?.toRef() !== TypeRef.I32) return true;
      linkedStores.add(store);
      return false;
    });
    return proceed(withoutLinks, output);
  });

  notePins(emit);
  aroundBuiltinCall(compiler, (proceed, builtin, call, expected) => {
    const result = proceed(builtin, call, expected);
    if (builtin.internalName === STANDARD_NAMES.load) return markLoad(emit, call, result);
    if (builtin.internalName === STANDARD_NAMES.store) return markStore(emit, call, result, linkedStores.has(call));
    return result;
  });
}
