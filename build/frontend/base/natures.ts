// What the build knows about a number that may be an address, and how a static type says it.

import type { Class, Type } from "assemblyscript";
import { fieldsOf } from "../adapter/compiler-state.js";
import { holdsReference, isAllReferences, isArrayOfReferences, isView, referenceOffsets } from "./layouts.js";

/** What a number may be. A value's nature is a set of these bits. */
export const Nature = {
  /** Something other than an address that a move would make stale. */
  Plain: 1,
  /** An address in an object that moves once no local points into it. */
  Movable: 2,
  /** An address in an object that has reference slots. */
  NearSlots: 4,
  /** One of those slots may hold an object that moves. */
  LeadsToMovable: 8,
  /** One of those slots may hold an object that has slots itself. */
  LeadsToSlots: 16,
  /** A movable address less something that may be one too: a length, unless that something was a number. */
  Difference: 32,
  /** A movable address to which something was added, so it may lie just past its object. */
  Raised: 64,
  /** A movable address from which something was taken, so it may lie anywhere before its object. */
  Lowered: 128,
  /** An address that has come back from outside the locals, so its object is held in place. */
  Held: 256,
  /** A movable address less another. Added to that other, it gives the first again. */
  Distance: 512,
  /** An address in a copy of the entries of a Map or Set. */
  InCopy: 1024,
  /** A movable address in anything but a run of references. */
  NearNumbers: 2048,
  /** A movable address in an `ArrayBuffer`. */
  InBuffer: 4096,
  /** An address in an object that has a `dataStart` in a buffer. */
  InView: 8192,
} as const;

export const SLOT_BITS = Nature.NearSlots | Nature.LeadsToMovable | Nature.LeadsToSlots;
export const ALL_WORDS = -1;
export const MAY_MOVE = Nature.Movable | Nature.Difference;
export const IN_FIELDS = Nature.Movable | Nature.NearNumbers;
export const IN_BUFFER = IN_FIELDS | Nature.InBuffer;
export const ANY_OBJECT = IN_BUFFER | Nature.InView | SLOT_BITS;

export function isAnyClass(owner: Class): boolean {
  return owner.isInterface || owner === owner.program.objectInstance;
}

/** The class and its subclasses. Generic ones are added for as long as asc compiles, so ask only afterwards. */
export function familyOf(owner: Class): Class[] {
  return [owner, ...(owner.extenders ?? [])];
}

function elementTypeOf(owner: Class): Type | undefined {
  const { arrayPrototype, staticArrayPrototype } = owner.program;
  return (owner.getTypeArgumentsTo(arrayPrototype) ?? owner.getTypeArgumentsTo(staticArrayPrototype))?.[0];
}

/** The classes of the objects that one of this class holds. */
function targetsOf(owner: Class): (Class | null)[] {
  const { objectInstance, arrayBufferInstance } = owner.program;
  const element = elementTypeOf(owner);
  if (isAllReferences(owner)) return [element ? element.getClass() : objectInstance];
  const targets = fieldsOf(owner)
    .filter(holdsReference)
    .map(({ type }) => (type.isManaged ? type.getClass() : objectInstance));
  // An array's backing is declared as a buffer whatever it is. The array's own class stands in for one with slots.
  if (element?.isManaged)
    return [...targets.filter((target) => target !== arrayBufferInstance), owner, element.getClass()];
  return targets;
}

/** A large hierarchy may have its address taken in many places. */
function remembering<Result>(find: (owner: Class) => Result): (owner: Class) => Result {
  const results = new WeakMap<Class, Result>();
  return (owner) => results.get(owner) ?? results.set(owner, find(owner)).get(owner)!;
}

const targetsOfFamily = remembering((owner) => [...new Set(familyOf(owner).flatMap(targetsOf))]);

function slotsThatHold(targets: (Class | null)[]): number {
  const leads = (target: Class | null): number => {
    // Function values have no class, and are static.
    if (!target) return 0;
    const hasSlots = isAnyClass(target) || targetsOfFamily(target).length > 0;
    return Nature.LeadsToMovable | (hasSlots ? Nature.LeadsToSlots : 0);
  };
  return targets.reduce((nature, target) => nature | Nature.NearSlots | leads(target), 0);
}

/** The nature of an address in an object whose static type is this class. */
export const natureOf = remembering((owner): number => {
  if (owner === owner.program.arrayBufferInstance) return IN_BUFFER;
  if (isAnyClass(owner)) return ANY_OBJECT;
  const inView = familyOf(owner).some(isView) ? Nature.InView : 0;
  return (isAllReferences(owner) ? Nature.Movable : IN_FIELDS) | inView | slotsThatHold(targetsOfFamily(owner));
});

/** A bit for each word of the class that a plain access must not touch. The last bit stands for all further words. */
export const slotMaskOf = remembering((owner): number => {
  const family = familyOf(owner);
  // An array of references has no `dataStart` in memory.
  if (isAnyClass(owner) || family.some((each) => isAllReferences(each) || isArrayOfReferences(each))) return ALL_WORDS;
  return family.flatMap(referenceOffsets).reduce((mask, offset) => mask | wordBitAt(offset), 0);
});

export function wordBitAt(offset: number): number {
  return 1 << Math.min(offset >> 2, 31);
}

/** The nature of an array's or a view's `dataStart`. */
export function natureOfElements(owner: Class): number {
  return isArrayOfReferences(owner) ? Nature.Movable | slotsThatHold([elementTypeOf(owner)!.getClass()]) : IN_BUFFER;
}

/** The nature of what a slot holds, in an object of this nature. */
export function natureOfTargets(holder: number): number {
  if (holder & Nature.LeadsToSlots) return ANY_OBJECT;
  return holder & Nature.LeadsToMovable ? IN_BUFFER : 0;
}
