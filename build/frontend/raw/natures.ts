// What the build knows about a number that may be an address, and how a static type says it.

import type { Class, Range, Type } from "assemblyscript";
import { fieldsOf } from "../internals.js";
import { holdsReference, isAllReferences, isArrayOfReferences } from "../layouts.js";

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
} as const;

export const SLOT_BITS = Nature.NearSlots | Nature.LeadsToMovable | Nature.LeadsToSlots;
export const MAY_MOVE = Nature.Movable | Nature.Difference;
export const ANY_OBJECT = Nature.Movable | SLOT_BITS;

/** A nature, and one place in the program that took the address, for explanations. */
export interface Fact {
  readonly nature: number;
  readonly origin?: Range;
}

export const NOTHING: Fact = { nature: 0 };
export const PLAIN: Fact = { nature: Nature.Plain };

/** Returns `known` itself if the other adds nothing. */
export function join(known: Fact, other: Fact): Fact {
  const added = other.nature & ~known.nature;
  if (!added) return known;
  const origin = added & Nature.NearSlots ? other.origin : (known.origin ?? other.origin);
  return { nature: known.nature | added, origin };
}

export function withNature(fact: Fact, nature: number): Fact {
  if (nature === fact.nature) return fact;
  return nature & ~Nature.Plain ? { nature, origin: fact.origin } : { nature };
}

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

/** The classes of the objects that one of this class holds. `Object` stands for whatever a container hides. */
export function targetsOf(owner: Class): (Class | null)[] {
  const { objectInstance, arrayBufferInstance, mapPrototype, setPrototype } = owner.program;
  const isTable = owner.extendsPrototype(mapPrototype) || owner.extendsPrototype(setPrototype);
  const element = elementTypeOf(owner);
  if (isAllReferences(owner)) return [element ? element.getClass() : objectInstance];
  const targets = fieldsOf(owner).filter(holdsReference).map(({ type }) => (type.isManaged ? type.getClass() : objectInstance));
  // An array's backing is declared as a buffer whatever it is. The array's own class stands in for one with slots.
  if (element?.isManaged) return [...targets.filter((target) => target !== arrayBufferInstance), owner, element.getClass()];
  return isTable ? [objectInstance] : targets;
}

function neverMoves(owner: Class | null): owner is null {
  // Function values have no class, and are static.
  return !owner || owner === owner.program.arrayBufferInstance;
}

function slotsThatHold(targets: (Class | null)[]): number {
  const leads = (target: Class | null): number => {
    if (neverMoves(target)) return 0;
    const hasSlots = isAnyClass(target) || familyOf(target).some((each) => targetsOf(each).length > 0);
    return Nature.LeadsToMovable | (hasSlots ? Nature.LeadsToSlots : 0);
  };
  return targets.reduce((nature, target) => nature | Nature.NearSlots | leads(target), 0);
}

/** The nature of an address in an object whose static type is this class. */
export function natureOf(owner: Class | null): number {
  if (neverMoves(owner)) return Nature.Plain;
  return isAnyClass(owner) ? ANY_OBJECT : Nature.Movable | slotsThatHold(familyOf(owner).flatMap(targetsOf));
}

/** The nature of an array's or a view's `dataStart`. */
export function natureOfElements(owner: Class): number {
  return isArrayOfReferences(owner) ? Nature.Movable | slotsThatHold([elementTypeOf(owner)!.getClass()]) : Nature.Plain;
}

/** The nature of what a slot holds, in an object of this nature. */
export function natureOfTargets(holder: number): number {
  if (holder & Nature.LeadsToSlots) return ANY_OBJECT;
  return holder & Nature.LeadsToMovable ? Nature.Movable : 0;
}
