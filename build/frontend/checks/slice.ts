// Where numbers come from: follows them backwards through arithmetic, calls, variables and fields.

import type { Value } from "../../ir/graph.js";
import type { Code } from "./code.js";

const ARITHMETIC = new Set(["phi", "select", "add", "subtract", "nudge", "scale", "mix", "integer"]);
/** A result is told apart from that of its function's other calls, down to this many calls. */
const MAX_DEPTH = 2;

/** A value, in one call of its routine or in any. */
export interface Step {
  readonly value: Value;
  /** The call whose result it was reached from. */
  readonly within: Step | undefined;
  readonly depth: number;
  readonly inputs: Step[];
  readonly outputs: Step[];
}

/** The values of the same routine to go on with, or a place that it reads, or nothing to follow the usual way. */
export type Detour = (value: Value) => readonly Value[] | { place: string; contents(): Value[] } | undefined;

export class Slice {
  readonly steps: Step[] = [];
  private readonly known = new Map<Step | undefined, Map<Value, Step>>();
  private readonly firstReaders = new Map<unknown, Step>();
  private followed = 0;

  constructor(
    private readonly code: Code,
    private readonly detour: Detour,
  ) {}

  /** Adds the value and all that it comes from. */
  follow(value: Value): Step {
    const first = this.stepOf(value, undefined);
    for (; this.followed < this.steps.length; this.followed++) {
      const step = this.steps[this.followed];
      for (const input of this.inputsOf(step)) {
        step.inputs.push(input);
        input.outputs.push(step);
      }
    }
    return first;
  }

  /** The steps that `starts` accepts, and those that they lead to where `passes` accepts. */
  spread(
    starts: (step: Step) => boolean,
    passes: (to: Step, from: Step, reached: ReadonlySet<Step>) => boolean,
  ): Set<Step> {
    const reached = new Set(this.steps.filter(starts));
    for (const from of reached)
      for (const to of from.outputs) if (!reached.has(to) && passes(to, from, reached)) reached.add(to);
    return reached;
  }

  private inputsOf(step: Step): Step[] {
    const { code } = this;
    const { value, within } = step;
    const anywhere = (values: readonly Value[]): Step[] => values.map((each) => this.stepOf(each, undefined));
    // All that read one place take its contents from the first, or the edges would be readers times writers.
    const from = (place: unknown, contents: () => readonly Value[]): Step[] => {
      const first = this.firstReaders.get(place);
      if (!first) this.firstReaders.set(place, step);
      return first ? [first] : anywhere(contents());
    };
    const detour = this.detour(value);
    if (detour) {
      return "place" in detour ? from(detour.place, detour.contents) : detour.map((each) => this.stepOf(each, within));
    }

    const holder = code.variableOf(value) ?? code.fieldOf(value);
    if (holder) return from(holder, () => code.usesOf(holder).map(({ operands }) => operands.at(-1)!));
    if (ARITHMETIC.has(value.operation)) return value.operands.map((operand) => this.stepOf(operand, within));
    if (value.operation === "param") {
      if (within) return [this.stepOf(within.value.operands[value.local!], within.within)];
      return anywhere(code.usesOf(code.routineOf(value)).map(({ operands }) => operands[value.local!]));
    }
    const results = (): Value[] =>
      value.callees.flatMap((callee) => code.lifted(callee).returns).map(({ operands }) => operands[0]);
    if (value.callees.length === 0) return [];
    if (value.callees.length > 1 || step.depth === MAX_DEPTH) {
      return from(value.node?.kind === "Call" ? value.callees[0] : value.callees, results);
    }
    return results().map((result) => this.stepOf(result, step));
  }

  private stepOf(value: Value, within: Step | undefined): Step {
    if (!this.known.has(within)) this.known.set(within, new Map());
    const steps = this.known.get(within)!;
    if (!steps.has(value)) {
      const step = { value, within, depth: within ? within.depth + 1 : 0, inputs: [], outputs: [] };
      steps.set(value, step);
      this.steps.push(step);
    }
    return steps.get(value)!;
  }
}
