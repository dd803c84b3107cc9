// Chooses the frames that start with a label, by which a heap snapshot names their functions.
//
// A label costs one store a call, and a slot. So the standard library has none, and a recursion has just one, which the
// call into it writes: its depth is not lessened. A frame with no label shows as part of its caller's.

import { labelOf, MOST_FRAME_LABELS } from "../../abi/names.js";
import type { Routine, Value } from "../ir/graph.js";
import type { Program } from "../ir/program.js";

/** The standard library's, and Ebb's own, but for those that the program's top level and exports are inlined into. */
const isInternal = ({ name }: Routine): boolean => /^(?:start:)?~(?!start$|gc\/export\/)/.test(name);

export class FrameLabels {
  /** By the number of the label. */
  readonly functions: string[] = [];
  /** In the first slot of the function's frame, from its entry on. */
  readonly ofRoutine = new Map<Routine, number>();
  /** In the slot after the bases, during the call. */
  readonly ofCallee = new Map<Value, number>();
  private readonly labels = new Map<Routine, number>();
  /** The cycles in which some function holds something in a frame. */
  private readonly holders = new Set<ReadonlySet<Routine>>();

  constructor(private readonly cycleOf: Program["cycleOf"]) {}

  /** Callees come first. */
  choose(routine: Routine, sites: readonly Value[], holdsAny: boolean): void {
    const cycle = this.cycleOf.get(routine)!;
    if (holdsAny) this.holders.add(cycle);
    if (isInternal(routine) || !routine.reachesSafepoint || this.isRecursive(routine)) return;
    if (holdsAny) this.add(this.ofRoutine, routine, routine);
    for (const site of sites) {
      const [callee] = site.callees;
      if (site.operation !== "call" || site.isTailCall || site.callees.length !== 1 || isInternal(callee)) continue;
      if (this.holders.has(this.cycleOf.get(callee)!) && this.isRecursive(callee))
        this.add(this.ofCallee, site, callee);
    }
  }

  slotsAt(routine: Routine, site: Value): number {
    return Number(this.ofRoutine.has(routine)) + Number(this.ofCallee.has(site));
  }

  private isRecursive(routine: Routine): boolean {
    const cycle = this.cycleOf.get(routine)!;
    return cycle.size > 1 || routine.callers.some(({ block }) => routine.blocks[block.index] === block);
  }

  private add<Place>(places: Map<Place, number>, place: Place, named: Routine): void {
    if (!this.labels.has(named) && this.functions.length < MOST_FRAME_LABELS)
      this.labels.set(named, labelOf(this.functions.push(named.name) - 1));
    if (this.labels.has(named)) places.set(place, this.labels.get(named)!);
  }
}
