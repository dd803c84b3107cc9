// One function, as called with one combination of kinds of address. A helper that gets a buffer from one
// caller and an object with references from another has two contexts, and only the second needs guards.

import type { Routine, Value } from "../../ir/graph.js";
import { NOTHING, PLAIN, join, type Fact } from "./facts.js";
import { MAY_MOVE, Nature } from "../base/natures.js";

/** An instruction in a context. */
export interface Use {
  readonly context: Context;
  readonly value: Value;
}

export const GENERAL = "";

function kindOf({ nature }: Fact): number {
  const mobility = nature & (MAY_MOVE | Nature.InCopy) ? 2 : Number((nature & Nature.Held) !== 0);
  const slots = nature & Nature.NearSlots ? (nature & Nature.NearNumbers ? 1 : 2) : 0;
  return 3 * mobility + slots;
}

/** Calls whose arguments have the same key share a context. */
export function keyOf(args: readonly Fact[]): string {
  const kinds = args.map(kindOf);
  // Even a length may carry something that the callee has to know.
  return args.some(({ nature }) => nature & ~Nature.Plain) ? kinds.join("") : GENERAL;
}

export class Context {
  result = NOTHING;
  /** The context that each direct call runs, unless its callee has none. */
  readonly targets = new Map<Value, Context>();
  /** The calls that have ever led here. Those that still do have it in their `targets`. */
  readonly callers: Use[] = [];
  /** The values to look at again. */
  readonly pending: Set<Value>;
  private readonly facts = new Map<Value, Fact>();

  /** The general context is that of the host, the table and every caller that passes no address. */
  constructor(
    readonly routine: Routine,
    readonly isGeneral: boolean,
  ) {
    this.pending = new Set(routine.values());
  }

  factOf(value: Value): Fact {
    return value.operation === "constant" ? PLAIN : (this.facts.get(value) ?? NOTHING);
  }

  is(value: Value, nature: number): boolean {
    return (this.factOf(value).nature & nature) !== 0;
  }

  /** Returns whether that was news. */
  widen(value: Value, fact: Fact): boolean {
    const known = this.factOf(value);
    const wider = join(known, fact);
    if (wider === known) return false;
    this.facts.set(value, wider);
    for (const user of value.users) if (user.block.index >= 0) this.pending.add(user);
    return true;
  }
}
