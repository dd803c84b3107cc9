// What arithmetic makes of an address.

import { GRANULE_BYTES } from "../../../assembly/layout/heap.js";
import type { Value } from "../../expand/graph.js";
import { MAY_MOVE, NOTHING, Nature, PLAIN, SLOT_BITS, join, withNature, type Fact } from "./natures.js";

const ADDRESS = Nature.Movable | Nature.Held;

/** The fact, with a bit that says how a movable address has been displaced. */
function displaced(fact: Fact, bit: number): Fact {
  return fact.nature & MAY_MOVE ? withNature(fact, fact.nature | bit) : fact;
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
  if (!(second.nature & ADDRESS)) return displaced(first, Nature.Lowered);
  const length = (first.nature & SLOT_BITS) | Nature.Plain;
  if (!(first.nature & MAY_MOVE)) return withNature(first, length);
  const mayStayAddress = second.nature & Nature.Plain ? Nature.Difference | Nature.Lowered : 0;
  return withNature(first, length | Nature.Distance | mayStayAddress);
}

/** The result of an operation that only computes, from the facts of its operands. */
export function compute(value: Value, operands: readonly Fact[]): Fact {
  const [first, second] = operands;
  switch (value.operation) {
    case "phi":
    case "select":
      return operands.reduce(join, NOTHING);
    case "nudge":
      // Aligning to a granule or less cannot take an address before its object.
      return displaced(first, value.operands[1].constant! < -GRANULE_BYTES ? Nature.Lowered : Nature.Raised);
    case "derive":
      return second;
    case "add":
      return sum(value, first, second);
    case "subtract":
      return difference(first, second);
    default:
      return PLAIN;
  }
}
