// Guesses how often each block runs, from its loops, its branches and its callers. Code grows for speed
// only as far as a budget allows, and this says where that pays most.

import type { Block, Routine, Value } from "../ir/graph.js";
import type { Program } from "../ir/program.js";
import { survivingBlocks } from "./safepoints.js";

/** How many turns a loop or a recursion is taken to make. */
const TURNS = 8;
/** The host may call an export in a loop of its own. */
const EXPORT_CALLS = 4;
/** A function that top-level code calls from more places than this counts as repeating. */
const FEW_CALLERS = 8;
/** The functions of a larger cycle are told apart by their callers, so many levels up. */
const LARGEST_EVEN_CYCLE = 32;
const CALL_LEVELS = 3;

export class Heat {
  private readonly runsPerCall = new Map<Block, number>();
  private readonly loopDepths = new Map<Block, number>();
  private readonly owners = new Map<Block, Routine>();
  private readonly calls = new Map<Routine, number>();
  private readonly runOnce = new Set<Routine>();

  /** `exported` leaves out the functions that only run top-level code. */
  constructor({ routines, cycleOf }: Program, exported: ReadonlySet<Routine>) {
    for (const routine of routines) this.weighBlocks(routine);
    for (const cycle of new Set(routines.toReversed().map((routine) => cycleOf.get(routine)!)))
      this.weighCalls(cycle, exported);
  }

  /** How often the block runs in all. It is 0 on the way to a trap, and in code that runs once. */
  of(block: Block): number {
    return this.repeats(block) ? this.calls.get(this.owners.get(block)!)! * this.perCall(block) : 0;
  }

  /** How often the block runs in one call of its function. */
  perCall(block: Block): number {
    return this.runsPerCall.get(block) ?? 0;
  }

  private repeats(block: Block): boolean {
    const owner = this.owners.get(block);
    return owner !== undefined && (!this.runOnce.has(owner) || this.loopDepths.has(block));
  }

  private weighBlocks(routine: Routine): void {
    for (const header of routine.blocks) {
      this.owners.set(header, routine);
      for (const block of loopAt(header)) this.loopDepths.set(block, this.depthOf(block) + 1);
    }
    const surviving = warmBlocks(routine);
    const chances = new Map([[routine.blocks[0], 1]]);
    for (const block of routine.blocks.filter((each) => surviving.has(each))) {
      const chance = Math.min(chances.get(block) ?? 0, 1);
      this.runsPerCall.set(block, chance * TURNS ** this.depthOf(block));
      const onward = block.successors.filter((next) => surviving.has(next));
      // A loop is both stayed in and left, so its exits take no share from the other ways.
      const stays = (next: Block): boolean => this.depthOf(next) >= this.depthOf(block);
      const ways = onward.filter(stays).length;
      for (const next of onward) chances.set(next, (chances.get(next) ?? 0) + (stays(next) ? chance / ways : chance));
    }
  }

  private depthOf(block: Block): number {
    return this.loopDepths.get(block) ?? 0;
  }

  /** The functions that call into the cycle have been weighed already. */
  private weighCalls(cycle: ReadonlySet<Routine>, exported: ReadonlySet<Routine>): void {
    const members = [...cycle];
    const sites = members.flatMap((member) => member.callers);
    const outside = sites.filter(({ block }) => !cycle.has(this.owners.get(block)!));
    const isRecursive = outside.length < sites.length;
    const isExported = members.some((member) => exported.has(member));
    const fromOutside = outside.reduce(
      (sum, { block, callees }) =>
        sum + (this.calls.get(this.owners.get(block)!)! * this.perCall(block)) / callees.length,
      0,
    );
    const calls = (fromOutside + (isExported ? EXPORT_CALLS : 0) || 1) * (isRecursive ? TURNS : 1);
    const runsOnce =
      !isRecursive && !isExported && sites.length <= FEW_CALLERS && !sites.some(({ block }) => this.of(block) > 0);
    const shares = members.length > LARGEST_EVEN_CYCLE ? this.sharesIn(members) : undefined;
    for (const member of members) {
      this.calls.set(member, calls * (shares?.get(member) ?? 1));
      if (runsOnce) this.runOnce.add(member);
    }
  }

  /** Virtual calls and code that throws tie most of a program into one cycle, in which few functions are hot. */
  private sharesIn(members: Routine[]): Map<Routine, number> {
    let shares = new Map(members.map((member) => [member, 1]));
    for (let round = 0; round < CALL_LEVELS; round++) {
      const flowAt = ({ block, callees }: Value): number =>
        ((shares.get(this.owners.get(block)!) ?? 0) * this.perCall(block)) / callees.length;
      const next = members.map(({ callers }) => callers.reduce((sum, call) => sum + flowAt(call), 1));
      const mean = next.reduce((sum, share) => sum + share) / next.length;
      shares = new Map(members.map((member, index) => [member, next[index] / Math.sqrt(mean)]));
    }
    return shares;
  }
}

/** The blocks from which the function may return or loop without passing a `cold` marker. */
function warmBlocks(routine: Routine): Set<Block> {
  const warm = survivingBlocks(routine);
  for (const block of routine.blocks.toReversed()) {
    const { instructions, successors } = block;
    const leadsToCold = block.loop !== block && successors.length > 0 && !successors.some((next) => warm.has(next));
    if (leadsToCold || instructions.some(({ operation }) => operation === "cold")) warm.delete(block);
  }
  return warm;
}

/** The blocks from which a loop can get back to this header. There are none if the block is no header. */
export function loopAt(header: Block): Set<Block> {
  const blocks = new Set(header.predecessors.filter((from) => from.index >= header.index));
  for (const block of blocks) if (block !== header) for (const from of block.predecessors) blocks.add(from);
  return blocks;
}
