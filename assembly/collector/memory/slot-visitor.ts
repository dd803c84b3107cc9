// The one walk over an object's slots. The verifier has its own, so that it shares no mistake with this.
//
// AssemblyScript has no closures. So a visitor is a class with no fields, chosen by a type argument, and each
// of its methods takes a state and returns the next, as in a fold. `context` is passed along unchanged.
//
//   slot(slot, state, context)                  a reference field
//   wideSlot(slot, state, context)              the same, in a type that may have very many
//   array(start, bytes, state, context)         an array of slots, which the visitor may split
//   ephemeron(object, fields, state, context)   its key and value are weak
//   reshapable(object, state, context)          its layout may change meanwhile, so it is read through a snapshot

import { SLOT_BYTES, TYPE_WEAK } from "../../layout/heap";
import { Address, slotAt } from "../base/slot";
import { Layout } from "./object";

/** `fields` has a bit for each word of the object that is a slot. */
@inline
export function visitFields<Visitor>(object: Address, fields: u32, state: usize, context: u32): usize {
  for (; fields; fields &= fields - 1) state = changetype<Visitor>(0).slot(slotAt(object, ctz(fields)), state, context);
  return state;
}

function visitWide<Visitor>(object: Address, layout: Layout, state: usize, context: u32): usize {
  for (let index: u32 = 0; index < layout.wideCount; index++) {
    state = changetype<Visitor>(0).wideSlot(object + layout.wideOffset(index), state, context);
  }
  return state;
}

/** The caller reads the header, once, since a trim or a reshape may change it. */
@inline
export function visitSlots<Visitor>(
  object: Address,
  layout: Layout,
  payloadBytes: u32,
  state: usize,
  context: u32,
): usize {
  const visitor = changetype<Visitor>(0);
  if (layout.isPlain) return visitFields<Visitor>(object, layout.references, state, context);
  if (layout.isReferenceArray) return visitor.array(object, payloadBytes & -SLOT_BYTES, state, context);
  if (layout.isWide) return visitWide<Visitor>(object, layout, state, context);
  if (layout.flags & TYPE_WEAK) return visitor.ephemeron(object, layout.references, state, context);
  return visitor.reshapable(object, state, context);
}
