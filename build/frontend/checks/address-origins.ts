// Decides, for the address of each raw store, whether it derives from an object, an allocation or `memory.data`.

import { STATIC_BASE } from "../../../assembly/layout/heap.js";
import type { Value } from "../../ir/graph.js";
import { staticDataEnd } from "../adapter/compiler-state.js";
import { isStandardElement, listIn, type Code } from "./code.js";
import { Slice, type Step } from "./slice.js";
import type { StoreSites } from "./store-sites.js";

const GIVES_MEMORY = new Set([
  "alloc",
  "load",
  "root_get",
  "reference",
  "derive",
  "thread_data",
  "manual_alloc",
  "manual_realloc",
]);
const ARITHMETIC = new Set(["add", "subtract", "nudge", "scale", "mix"]);

export interface Origin {
  /** On some path, the address derives from nothing that the program owns. */
  readonly mayBeBare: boolean;
  readonly mayBeOwned: boolean;
  /** It has a term that the build cannot see the making of, such as a number from JavaScript. */
  readonly mayBeForeign: boolean;
}

export class AddressOrigins {
  private readonly slice: Slice;
  private readonly pointerWrites = new Map<string, Value[]>();
  private readonly exported: Set<unknown>;

  constructor(
    private readonly code: Code,
    private readonly sites: StoreSites,
  ) {
    this.exported = new Set(code.exports.values());
    this.slice = new Slice(code, (value) => {
      if (this.isRoot(value) || (value.operation === "scale" && value.operands[0].operation !== "mix")) return [];
      const kind = value.node && sites.pointerReads.get(value.node.expression);
      return kind ? { place: kind, contents: () => this.pointersWritten(kind) } : undefined;
    });
  }

  of(addresses: Value[]): Origin[] {
    const { slice } = this;
    const steps = addresses.map((address) => slice.follow(address));
    const owned = this.findOwned();
    const isOwned = (step: Step): boolean => owned.has(step);
    const nonNull = slice.spread(
      (step) => this.mayBeNonNull(step),
      () => true,
    );
    const bare = slice.spread(
      (step) => (isOwned(step) ? this.takesBareNumbers(step, nonNull) : nonNull.has(step)),
      // An index beside a pointer does no harm.
      (to, _from, reached) =>
        isOwned(to) &&
        !this.isRoot(to.value) &&
        (!ARITHMETIC.has(to.value.operation) || to.inputs.filter(isOwned).every((input) => reached.has(input))),
    );
    const foreign = slice.spread(
      (step) => isOwned(step) || this.isForeign(step),
      () => true,
    );
    return steps.map((step) => ({
      mayBeBare: bare.has(step) || !isOwned(step),
      mayBeOwned: isOwned(step),
      mayBeForeign: foreign.has(step),
    }));
  }

  /** The difference of two addresses is none. The last round restores an address less such a difference. */
  private findOwned(): Set<Step> {
    let owned = new Set<Step>();
    for (let round = 0; round < 3; round++) {
      const earlier = owned;
      owned = this.slice.spread(
        ({ value }) => this.isRoot(value) || this.isStatic(this.code.initialOf(value)),
        ({ value, inputs }, from) => value.operation !== "subtract" || (from === inputs[0] && !earlier.has(inputs[1])),
      );
    }
    return owned;
  }

  private isRoot(value: Value): boolean {
    const { code } = this;
    if (value.node && code.emit.rawSites.sources.has(value.node.expression)) return true;
    const holder = code.variableOf(value) ?? code.fieldOf(value);
    if (holder) return holder.type.isManaged || (holder.name === "dataStart" && isStandardElement(holder));
    if (value.operation === "param") {
      const signature = code.instanceOf(code.routineOf(value))?.signature;
      return (
        !!signature &&
        [...(signature.thisType ? [signature.thisType] : []), ...signature.parameterTypes][value.local!].isManaged
      );
    }
    const callee = value.node?.kind === "Call" && value.callees[0];
    return callee
      ? (code.instanceOf(callee)?.signature.returnType.isManaged ?? false)
      : GIVES_MEMORY.has(value.operation);
  }

  /** The first address is also a round number, and an object's header comes before the object. */
  private isStatic(address: number | undefined): boolean {
    const first = STATIC_BASE + (this.sites.hasStaticScratch ? 0 : 1);
    return address !== undefined && address >= first && address <= staticDataEnd(this.code.emit.compiler);
  }

  /** Zero and negative constants stand for "no pointer yet". */
  private mayBeNonNull(step: Step): boolean {
    const initial = this.code.initialOf(step.value);
    if (initial !== undefined) return initial > 0;
    return ARITHMETIC.has(step.value.operation) || this.isForeign(step);
  }

  private isForeign({ value, inputs, within }: Step): boolean {
    if (value.operation === "param") return !within && this.exported.has(this.code.routineOf(value));
    return inputs.length === 0 && value.operation !== "constant" && value.operation !== "scale";
  }

  /** Whether something that is given pointers is also given numbers by the host, or 0 as the start of a range. */
  private takesBareNumbers(step: Step, nonNull: ReadonlySet<Step>): boolean {
    const { value, inputs } = step;
    if (this.isRoot(value)) return false;
    const initial = this.code.initialOf(value) ?? 0;
    if (value.operation !== "param") return initial > 0 && !this.isStatic(initial);
    const isChosen = value.users.some(
      ({ operation, block }) => operation === "select" || (operation === "phi" && block.loop !== block),
    );
    const isBase = !isChosen && value.users.some(({ operation }) => ["add", "bulk", "phi"].includes(operation));
    return (
      this.isForeign(step) || (isBase && inputs.some((input) => input.value.constant === 0 && !nonNull.has(input)))
    );
  }

  private pointersWritten(kind: string): Value[] {
    if (this.pointerWrites.size === 0) {
      for (const write of this.code.valuesOf(this.sites.pointerWrites)) {
        listIn(this.pointerWrites, this.sites.pointerWrites.get(write.node!.expression)!).push(write.operands[1]);
      }
    }
    return listIn(this.pointerWrites, kind);
  }
}
