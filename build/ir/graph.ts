// The form that the analyses work on: each function as basic blocks of values that are assigned once.
// Locals and the operand stack are gone in this form, so it does not matter how they were shared.

import type binaryen from "assemblyscript/binaryen";
import { SMALL_INTEGER } from "../../assembly/layout/heap.js";
import type { Marker } from "../../abi/markers.js";
import type { Code, Node } from "./tree.js";

export type Operation =
  | Marker
  | "constant"
  | "param"
  /** One operand per predecessor of its block. */
  | "phi"
  | "select"
  | "add"
  | "subtract"
  /** Moves its first operand by a few bytes: alignment. */
  | "nudge"
  /** Multiplies or shifts left, as for an index. */
  | "scale"
  /** Any other arithmetic from which an address might be recovered. */
  | "mix"
  /** Arithmetic from which none can: comparisons, bit counts, low bits. */
  | "measure"
  /** Compares with zero, which needs neither a live object nor a current address. It has no operands. */
  | "test"
  | "read"
  | "write"
  /** `memory.copy`, `memory.fill` and `memory.init`. */
  | "bulk"
  /** Anything else. Its operands may end up anywhere and its result is a number. */
  | "effect"
  | "call"
  /** A foreign import or a wait, during which the thread is in a safe region. */
  | "blocking"
  | "return"
  | "poll"
  /** A base that is only known at run time, and so travels in a local beside the value that needs it. */
  | "shadow"
  /** Stands for the bases of a value that has too many to track. */
  | "untracked";

/** A value that can be held in a frame, or else a parameter, which the caller holds. */
export type Base = Value;

/** A value as a sum of other values, each times a coefficient, plus a plain number. */
export type Terms = ReadonlyMap<Value, number>;

/** Is in the label of a loop that holds its body several times. */
export const UNROLLED_LABEL = "unrolled";

const NO_TERMS: Terms = new Map();
const NO_BASES: ReadonlySet<Base> = new Set();

export class Value {
  /** The expression that computes it. */
  node?: Node;
  /** The number of a "constant", if it is an i32. */
  constant?: number;
  /** The local that holds a "param", or a "phi" that is not the result of `node`. */
  local?: number;
  /** How many of the first operands are used to reach memory. */
  addressCount = 0;
  /** A "load" or "store" whose value may be a small integer. */
  isMixed = false;
  /** A "call" after which the function is gone. */
  isTailCall = false;
  /** A "param" that a tail call may pass a reference in, so that the function must hold it itself. */
  isAdopted = false;
  /** A fast path for which the site calls a shared copy. */
  isOutlined = false;
  /** Every function that a "call" may run. */
  callees: Routine[] = [];
  users: Value[] = [];

  /** See kinds.ts. */
  kind = 0;
  terms = NO_TERMS;
  /** What must be rooted for as long as this value is used. */
  bases = NO_BASES;
  /** The bases that are defined together with this phi, select or call. */
  shadows: Base[] = [];
  /** Only for a call whose last two shadows are picked from these as it returns. See bases.ts. */
  candidates?: Base[];

  /** The bases that are in use while this instruction runs, oldest first. Only where it may be a safepoint. */
  live: Base[] = [];
  /** A call that first compares the frame top with its limit, which is also a poll. */
  checksLimit = false;

  constructor(
    /** Increases in program order, so a value that dominates another has the lower id. */
    readonly id: number,
    readonly operation: Operation,
    readonly block: Block,
    public operands: Value[],
  ) {}
}

export class Block {
  /** The position in `Routine.blocks`, or -1 if the block never runs. */
  index = -1;
  /** For a loop's header, the first is the way in and the others are back edges. */
  readonly predecessors: Block[] = [];
  readonly successors: Block[] = [];
  phis: Value[] = [];
  readonly instructions: Value[] = [];
  /** The header of the innermost loop around the block, which may be the block itself. */
  loop?: Block;
  /** If it ends in a choice between two ways: the value whose being zero decides that. */
  tested?: Value;
  /** The loop that the block is the header of. */
  loopNode?: Node;
  readonly entryCode: Code = [];
  readonly exitCode: Code = [];
}

/** A function that the module defines. */
export class Routine {
  /** Those that can run, in program order: only a back edge leads to an earlier one. */
  readonly blocks: Block[] = [];
  readonly params: Value[] = [];
  readonly returns: Value[] = [];
  /** Includes instructions that never run, since their markers must go too. */
  readonly instructionAt = new Map<Node, Value>();
  /** Conditions whose outcome is known: constants, and null checks of an allocation. */
  readonly decided = new Map<Node, boolean>();
  /** The calls that may run this function. */
  readonly callers: Value[] = [];
  inTable = false;
  /** Whether callers must have their roots in frames. */
  reachesSafepoint = false;

  constructor(
    readonly info: binaryen.FunctionInfo,
    readonly reference: binaryen.FunctionRef,
    readonly body: Node,
  ) {}

  get name(): string {
    return this.info.name;
  }

  /** Functions in a table all take the frame pointer, so that those of one type stay of one type. */
  get takesFrame(): boolean {
    return this.reachesSafepoint || this.inTable;
  }

  instructions(): Value[] {
    // Loops, since `flatMap` takes several times as long and every analysis comes here.
    const all: Value[] = [];
    for (const block of this.blocks) for (const instruction of block.instructions) all.push(instruction);
    return all;
  }

  /** Phis and instructions, in program order. */
  values(): Value[] {
    return this.blocks.flatMap((block) => [...block.phis, ...block.instructions]);
  }
}

/** The number that a value is known to be, looking through a `reference` marker. */
export function constantOf(value: Value): number | undefined {
  return value.operation === "reference" ? value.operands[0]?.constant : value.constant;
}

export function isSmallInteger(value: Value): boolean {
  return ((constantOf(value) ?? 0) & SMALL_INTEGER) !== 0;
}

/** Runs `step` until it reports no change. */
export function untilStable(step: () => boolean): void {
  while (step());
}

export interface ForwardProblem<State> {
  readonly initial: State;
  /** What holds after two paths join. */
  meet(a: State, b: State): State;
  equal(a: State, b: State): boolean;
  /** May be called several times for a block. The last call has the true state. */
  through(block: Block, state: State): State;
}

/** Finds what holds on every path to each block. */
export function solveForward<State>(routine: Routine, problem: ForwardProblem<State>): void {
  const entries = new Map<Block, State>();
  const exits = new Map<Block, State>();
  untilStable(() => {
    let changed = false;
    for (const block of routine.blocks) {
      const arriving = block.predecessors.filter((from) => exits.has(from)).map((from) => exits.get(from) as State);
      const state = arriving.length ? arriving.reduce(problem.meet) : problem.initial;
      if (entries.has(block) && problem.equal(state, entries.get(block) as State)) continue;
      entries.set(block, state);
      exits.set(block, problem.through(block, state));
      changed = true;
    }
    return changed;
  });
}
