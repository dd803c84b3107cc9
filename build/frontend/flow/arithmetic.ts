// What arithmetic makes of an address.

import { GRANULE_BYTES } from "../../../assembly/layout/heap.js";
import type { Value } from "../../ir/graph.js";
import { NOTHING, PLAIN, join, withNature, type Fact } from "./facts.js";
import { MAY_MOVE, Nature, SLOT_BITS } from "../base/natures.js";

const ADDRESS = Nature.Movable | Nature.Held;

/** The fact, with a bit that says how a movable address has been displaced. */
function displaced(fact: Fact, bit: number): Fact {
  return withNature(fact, fact.nature | (fact.nature & MAY_MOVE ? bit : 0));
}

function sum(value: Value, first: Fact, second: Fact): Fact {
  const both = join(first, second);
  let nature = (both.nature & ~Nature.Plain) | (first.nature & second.nature & Nature.Plain);
  // `this.cursor += newStart - oldStart` leads into an object that nothing holds yet.
  if (nature & Nature.Held && nature & Nature.Distance) nature |= Nature.Difference;
  // What is added to an address is a length, so its own displacement does not count.
  const lowers = [first, second].some((term) => term.nature & Nature.Lowered && term.nature & Nature.Movable);
  if (nature & ADDRESS && !lowers) nature &= ~Nature.Lowered;
  const addsNegative = value.operands.some(({ constant = 0 }) => constant < 0);
  return displaced(withNature(both, nature), addsNegative ? Nature.Lowered : Nature.Raised);
}

/** The difference of two addresses is a length, though adding the second to it gives the first again. */
function difference(first: Fact, second: Fact): Fact {
  if (!second.nature) return NOTHING;
  if (first.nature === second.nature && first.nature === (Nature.Plain | Nature.InCopy)) return PLAIN;
  if (!(second.nature & ADDRESS)) return displaced(first, Nature.Lowered);
  // Added to an address in a run of references, it may lead out of there.
  const leadsOut = second.nature & Nature.NearSlots ? Nature.NearNumbers : 0;
  const length = (first.nature & SLOT_BITS) | Nature.Plain | leadsOut;
  if (!(first.nature & MAY_MOVE)) return withNature(first, length);
  const mayStayAddress =
    second.nature & Nature.Plain ? Nature.Difference | Nature.Lowered | (first.nature & Nature.InBuffer) : 0;
  return withNature(first, length | Nature.Distance | mayStayAddress);
}

/** The result, at a known distance from the spot of the address that it was computed from. */
function shifted(result: Fact, { spot }: Fact, distance: number | undefined): Fact {
  return spot && distance !== undefined ? { ...result, spot: { ...spot, offset: spot.offset + distance } } : result;
}

/** The result of an operation that only computes, from the facts of its operands. */
export function compute(value: Value, operands: readonly Fact[]): Fact {
  const [first, second] = operands;
  const constant = value.operands[1]?.constant;
  switch (value.operation) {
    case "phi":
    case "select":
      return operands.reduce(join, NOTHING);
    case "nudge":
      // Aligning to a granule or less cannot take an address before its object.
      return displaced(first, constant! < -GRANULE_BYTES ? Nature.Lowered : Nature.Raised);
    case "derive":
      return second;
    case "add":
      return shifted(sum(value, first, second), first, constant);
    case "subtract":
      return shifted(difference(first, second), first, constant && -constant);
    default:
      return PLAIN;
  }
}
