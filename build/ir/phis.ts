// Removes the phis that choose nothing or that nobody reads, and records who uses each value.
// Without this, a local that Binaryen reuses would tie its earlier and later values together.

import { type Routine, untilStable, type Value } from "./graph.js";

export function prunePhis(routine: Routine): void {
  const replacements = new Map<Value, Value>();
  const resolve = (value: Value): Value => {
    const replacement = replacements.get(value);
    return replacement ? resolve(replacement) : value;
  };

  const phis = routine.blocks.flatMap((block) => block.phis);
  untilStable(() => {
    const known = replacements.size;
    for (const phi of phis) {
      if (replacements.has(phi)) continue;
      const choices = new Set(phi.operands.map(resolve));
      choices.delete(phi);
      if (choices.size === 1) replacements.set(phi, [...choices][0]);
    }
    return replacements.size > known;
  });

  const used = new Set(routine.instructions());
  for (const user of used) {
    user.operands = user.operands.map(resolve);
    for (const operand of user.operands) {
      operand.users.push(user);
      if (operand.operation === "phi") used.add(operand);
    }
  }
  for (const block of routine.blocks) {
    block.phis = block.phis.filter((phi) => used.has(phi));
    block.tested &&= resolve(block.tested);
  }
}
