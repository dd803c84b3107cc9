// `load<T>` and `store<T>`. One of them accesses a reference if T is managed, if its offset names a
// reference field with `offsetof`, or if it is a store that the next statement reports with `__link`.

import {
  BinaryExpression, ExpressionId, PropertyAccessExpression, ReportMode, StringLiteralExpression, Token, Type, TypeRef,
  getExpressionId, getExpressionType, getLoadBytes, getLoadOffset, getLoadPtr,
  getStoreBytes, getStoreOffset, getStorePtr, getStoreValue,
} from "assemblyscript";
import type { CallExpression, Expression, ExpressionRef, Function as Instance, Node, Property } from "assemblyscript";
import { isStandard, type Emitter } from "../emitter.js";
import { fieldsOf, intercept } from "../internals.js";
import { holdsReference } from "../layouts.js";
import { ANY_OBJECT, isPointerType, natureOf } from "../raw/sites.js";
import { asCallTo, linkedStore, textOf, withoutCasts } from "../syntax.js";
import { mayHoldOwnedPointer, referenceSlotRead, storeField } from "./fields.js";

const LOAD_BUILTIN = "~lib/builtins/load";
const STORE_BUILTIN = "~lib/builtins/store";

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
  return field !== undefined && !holdsReference(field) && bytes <= field.type.byteSize && field.getBoundClassOrInterface()!.type.isManaged;
}

/** Whether the loaded type is one that could hold an address the program has stored. */
function loadsPointer({ compiler }: Emitter, call: CallExpression): boolean {
  // The standard library reads a program's values only as the elements of a container.
  return isPointerType(compiler.currentType) && !(isStandard(call) && call.typeArguments?.map(textOf).join() === "usize");
}

function markLoad(emit: Emitter, call: CallExpression, load: ExpressionRef): ExpressionRef {
  if (getExpressionId(load) !== ExpressionId.Load) return load;
  const { module, compiler, rawSites } = emit;
  const field = accessedField(emit, call.args[0], call.args[1]);
  const slot = field && referenceSlotRead(field);
  if (coversOnlyNumber(field, getLoadBytes(load)) && slot === undefined) rawSites.plainAccesses.add(load);
  if (getLoadBytes(load) !== 4 || getExpressionType(load) !== TypeRef.I32) return load;
  const address = getLoadPtr(load);
  const offset = getLoadOffset(load);
  const { isManaged } = compiler.currentType;
  const asWritten = (value: ExpressionRef, nature: number): ExpressionRef => (isManaged || isStandard(call) ? value : rawSites.source(value, nature));
  if (field && slot !== undefined) {
    const adjusted = offset + slot - field.memoryOffset;
    const reference = emit.marker("load", emit.add(address, Math.min(adjusted, 0)), module.i32(Math.max(adjusted, 0)));
    return asWritten(reference, field.type.isManaged ? natureOf(field.type.getClass()) : ANY_OBJECT);
  }
  if (isManaged) return emit.marker("load", address, module.i32(offset));

  const isPointer = loadsPointer(emit, call);
  let read = load;
  if (field && mayHoldOwnedPointer(field)) {
    const holder = emit.add(address, offset - field.memoryOffset);
    // Code that handles any array often borrows this class's offsets.
    const mayBeAnyArray = field.name === "dataStart" && field.getBoundClassOrInterface() === emit.program.arrayBufferViewInstance;
    if (mayBeAnyArray) return asWritten(emit.call("__ebb_dataStart", [holder]), ANY_OBJECT);
    read = emit.call("__ebb_ownedPointer", [holder, module.i32(field.memoryOffset)]);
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
  if (getStoreBytes(store) !== 4 || getExpressionType(value) !== TypeRef.I32) return store;
  if (field && holdsReference(field)) return storeField(emit, field, address, offset, value);
  if (!isLinked && !emit.resolve(call.typeArguments?.[0])?.isManaged) return store;
  return emit.marker("store_anywhere", emit.add(address, offset), value);
}

/** Whether this is `view.dataStart` where the view's type is the base class, to which code casts arrays too. */
function readsAnyDataStart({ compiler, program }: Emitter, getter: Instance, node: Node): boolean {
  const anyView = program.arrayBufferViewInstance;
  if (getter.internalName !== `${anyView.internalName}#get:dataStart`) return false;
  if (!(node instanceof PropertyAccessExpression) || isStandard(node)) return false;
  return program.resolver.resolveExpression(node.expression, compiler.currentFlow, Type.auto, ReportMode.Swallow)?.getClass() === anyView;
}

export function markRawAccesses(emit: Emitter): void {
  const { compiler } = emit;
  const linkedStores = new Set<CallExpression>();

  // The store barrier does all that `__link` is for, and knows the slot as well.
  intercept(compiler, "compileStatements", (proceed, statements, output) => {
    const withoutLinks = statements.filter((statement, index) => {
      const store = linkedStore(statements[index - 1], statement);
      if (!store || emit.resolve(store.typeArguments?.[0])?.toRef() !== TypeRef.I32) return true;
      linkedStores.add(store);
      return false;
    });
    return proceed(withoutLinks, output);
  });

  intercept(compiler, "makeCallDirect", (proceed, callee, operands, node, dropped) =>
    proceed(readsAnyDataStart(emit, callee, node) ? emit.program.requireFunction("__ebb_dataStart") : callee, operands, node, dropped));

  intercept(compiler, "compileCallExpressionBuiltin", (proceed, builtin, call, expected) => {
    const result = proceed(builtin, call, expected);
    if (builtin.internalName === LOAD_BUILTIN) return markLoad(emit, call, result);
    if (builtin.internalName === STORE_BUILTIN) return markStore(emit, call, result, linkedStores.has(call));
    return result;
  });
}
