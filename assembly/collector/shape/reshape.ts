// Gives an object another type in place, which appends, removes or retypes fields. Its size stays, so
// marks, forwarding and walks through its page are unaffected. Not a safepoint.

import { Failure, Gauge } from "../../layout/gauges";
import { SLOT_SHIFT } from "../../layout/heap";
import { storeReference } from "../barriers/store";
import { reading } from "../base/gauges";
import { fail } from "../base/host";
import { Address, slotAt, storeStored } from "../base/slot";
import { headerOf, isSmallObject, layoutOf, layoutOfType } from "../memory/object";
import { revokeWords } from "./snapshot";

function canTakeType(object: Address, typeId: u32): bool {
  if (!isSmallObject(object) || typeId >= reading(Gauge.TypeCount)) return false;
  const layout = layoutOfType(typeId);
  const referenceBytes = (<u32>(32 - clz(layout.references))) << SLOT_SHIFT;
  return (
    layout.isReshapable && layout.flags == layoutOf(object).flags && referenceBytes <= headerOf(object).payloadBytes
  );
}

/** The collector can trace the object after any prefix of this, so the thread may die anywhere in it. */
export function reshape(object: Address, typeId: u32): void {
  if (!canTakeType(object, typeId)) fail(Failure.BadReshape, <u32>object, typeId);
  const before = layoutOf(object).references;
  const after = layoutOfType(typeId).references;
  // Null is right under both types. A reference that goes takes the barrier, as no marker will see it again.
  for (let lost = before & ~after; lost; lost &= lost - 1) storeReference(slotAt(object, ctz(lost)), 0);
  for (let gained = after & ~before; gained; gained &= gained - 1) storeStored(slotAt(object, ctz(gained)), 0);
  headerOf(object).sharedTypeId.value = typeId;
  // All raw words and not just the lost ones, so that a second call completes one that was cut short.
  revokeWords(object, ~after);
}
