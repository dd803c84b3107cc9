// Finds plain instructions that reach a declared slot, such as C's `node->next` and `*a = *b`. One that is bound to
// move a reference is refused. Any other may never run, or only meet nulls, so it is checked when it does.

import { SLOT_BYTES, SMALL_INTEGER, TYPE_REFERENCE_ARRAY } from "../../assembly/layout/heap.js";
import type { TypeLayout } from "../../abi/manifest.js";
import { type Access, accessesOf, widthOf } from "../ir/accesses.js";
import type { Routine, Value } from "../ir/graph.js";
import { refuse } from "../ir/refusal.js";
import { inevitability } from "./inevitable.js";
import { type Entry, mayHoldAddress } from "./kinds.js";
import { findKnownTypes, type Pointee } from "./known-types.js";

export interface Slots {
  readonly types: readonly TypeLayout[];
  readonly sharedRoots: ReadonlySet<number>;
}

/** A word with its tag is as good as one without for telling null, or a small integer, from a reference. */
export function isOnlyTested({ operation, users }: Value): boolean {
  const testsLowBit = (user: Value): boolean =>
    user.operation === "measure" && user.operands[1]?.constant === SMALL_INTEGER;
  return operation === "read" && users.every(testsLowBit);
}

/** Describes the first slot that the access covers. */
function slotInObject(value: Value, access: Access, { typeId, offset }: Pointee, { types }: Slots): string | undefined {
  const start = offset + access.offset;
  const end = start + (widthOf(value, access) ?? Infinity);
  const { flags, references } = types[typeId];
  if (flags & TYPE_REFERENCE_ARRAY) return end <= 0 ? undefined : `an element of an array of type ${typeId}`;
  const slot = references.find((each) => each < end && each + SLOT_BYTES > start);
  return slot === undefined ? undefined : `offset ${slot} of an object of type ${typeId}`;
}

function sharedRootAt(address: number, { sharedRoots }: Slots): string | undefined {
  return sharedRoots.has(address) ? `the shared root at 0x${address.toString(16)}` : undefined;
}

function isUsedAsReference(read: Value): boolean {
  const copies = new Set([read]);
  for (const copy of copies) {
    for (const user of copy.users) {
      const { operation, operands, addressCount, callees } = user;
      if (operation === "reference" || (addressCount > 0 && operands[0] === copy)) return true;
      if (operation === "store" && !user.isMixed && operands[2] === copy) return true;
      if (operation === "phi" || operation === "select") copies.add(user);
      if (operation === "add" && operands[1].constant !== undefined) copies.add(user);
      if (callees.length === 1) copies.add(callees[0].params[operands.indexOf(copy)]);
    }
  }
  return false;
}

function copiesFromHeap(write: Value, access: Access): boolean {
  const source = write.operands[1];
  if (write.node?.kind === "MemoryCopy") return widthOf(write, access) !== undefined && mayHoldAddress(source);
  return source.operation === "read" && mayHoldAddress(source.operands[0]);
}

function mistakeIn(value: Value, access: Access, slot: string): string | undefined {
  const place = `${slot} with a plain instruction, where a reference is declared`;
  if (access.isWrite && copiesFromHeap(value, access))
    return `copies into ${place}; in place of a struct assignment or memcpy, copy references with the \`load\` and \`store\` markers or \`copy\`, and raw fields one by one`;
  if (value.operation === "read" && isUsedAsReference(value)) return `reads ${place}; use the \`load\` marker`;
  return undefined;
}

/** Returns the instructions that need a check. */
export function findSlotAccesses(routines: readonly Routine[], entries: readonly Entry[], slots: Slots): Value[] {
  // So that a walk along a list keeps the type of its first node.
  const readsSlot = (read: Value, address: Pointee): boolean =>
    slotInObject(read, accessesOf(read)[0], address, slots) !== undefined;
  const pointeeOf = findKnownTypes(routines, entries, slots.types, readsSlot);
  const isInevitable = inevitability(routines);
  const suspects: Value[] = [];
  for (const routine of routines) {
    for (const value of routine.instructions()) {
      for (const access of isOnlyTested(value) ? [] : accessesOf(value)) {
        const pointer = value.operands[access.pointer];
        const pointee = pointeeOf(pointer);
        const slot = pointee
          ? slotInObject(value, access, pointee, slots)
          : sharedRootAt((pointer.constant ?? NaN) + access.offset, slots);
        if (!slot) continue;
        const mistake = mistakeIn(value, access, slot);
        if (mistake && isInevitable(value, pointer)) refuse(routine.name, mistake);
        suspects.push(value);
      }
    }
  }
  return suspects;
}
