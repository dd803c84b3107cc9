// Writes each address as a sum of other values, so that `end - start` is seen to be a plain number
// and `(target - source) + source` to point into the target. A value that is no such sum is its own
// single term, and bases.ts works out what that term needs.

import { type Routine, type Terms, untilStable, type Value } from "../ir/graph.js";
import { isExact, mayHoldAddress } from "./kinds.js";

const NUMBER: Terms = new Map();

export function isOwnTerm(value: Value): boolean {
  return value.terms.has(value);
}

/** `routines` must have callees first. */
export function findTerms(routines: readonly Routine[]): void {
  /** For functions whose result is always the same sum of their parameters. */
  const results = new Map<Routine, Terms>();
  for (const routine of routines) {
    const values = [...routine.params, ...routine.values()];
    const loopPhis = values.filter(isLoopPhi);
    // Assume that a loop only adds numbers to its variables, and withdraw that where it proves wrong.
    const varying = new Set<Value>();
    untilStable(() => {
      for (const value of values) {
        const terms = !mayHoldAddress(value) ? NUMBER : varying.has(value) ? undefined : sumFor(value, results);
        value.terms = terms ?? new Map([[value, 1]]);
      }
      const wrong = loopPhis.filter((phi) => !varying.has(phi) && !commonTerms(phi.operands));
      for (const phi of wrong) varying.add(phi);
      return wrong.length > 0;
    });
    const result = commonTerms(routine.returns.map((exit) => exit.operands[0]));
    if (result && [...result.keys()].every((term) => term.operation === "param")) results.set(routine, result);
  }
}

function isLoopPhi(value: Value): boolean {
  return value.operation === "phi" && value.block.loop === value.block;
}

function sumFor(value: Value, results: ReadonlyMap<Routine, Terms>): Terms | undefined {
  const [first, second] = value.operands;
  switch (value.operation) {
    case "add":
      return addTerms(first.terms, second.terms, 1);
    case "subtract":
      return addTerms(first.terms, second.terms, -1);
    case "nudge":
      return first.terms;
    case "scale":
    case "mix":
    case "derive":
      return value.operands.some((operand) => operand.terms.size) ? undefined : NUMBER;
    case "reference":
      return isExact(first) || first.operation === "constant" ? first.terms : undefined;
    case "phi":
    case "select":
      return isLoopPhi(value) ? first.terms : commonTerms(value.operands);
    case "call": {
      const result = value.callees.length === 1 ? results.get(value.callees[0]) : undefined;
      if (!result) return undefined;
      return [...result].reduce(
        (sum, [param, times]) => addTerms(sum, value.operands[param.local as number].terms, times),
        NUMBER,
      );
    }
    default:
      return undefined;
  }
}

function addTerms(left: Terms, right: Terms, times: number): Terms {
  if (!right.size) return left;
  const sum = new Map(left);
  for (const [term, coefficient] of right) {
    const total = (sum.get(term) ?? 0) + coefficient * times;
    if (total) sum.set(term, total);
    else sum.delete(term);
  }
  return sum;
}

function commonTerms(values: Value[]): Terms | undefined {
  const terms = values[0]?.terms ?? NUMBER;
  return values.every((value) => addTerms(terms, value.terms, -1).size === 0) ? terms : undefined;
}
