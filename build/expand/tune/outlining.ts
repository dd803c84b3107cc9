// Chooses the fast paths that are not worth their size. Those sites call one shared copy instead.

import type { TypeLayout } from "../../../abi/manifest.js";
import { canShareAllocation } from "../emit/barriers.js";
import { constantOf, type Operation, type Routine, type Value } from "../../ir/graph.js";
import { affordable } from "./budget.js";
import type { Heat } from "../../analyse/heat.js";

/** How many expressions each fast path adds. */
const COSTS: Partial<Record<Operation, number>> = {
  load: 18,
  root_get: 18,
  store: 32,
  root_set: 10,
  alloc: 26,
  blocking: 36,
};

export function outlineColdFastPaths(
  routines: readonly Routine[],
  types: readonly TypeLayout[],
  heat: Heat,
  budget: number,
): void {
  const hasSharedCopy = ({ operation, operands }: Value): boolean =>
    operation === "alloc"
      ? canShareAllocation(types, constantOf(operands[0]), constantOf(operands[1]))
      : operation in COSTS;
  const sites = routines.flatMap((routine) => routine.instructions().filter(hasSharedCopy));
  const candidates = sites.map((site) => ({ site, heat: heat.of(site.block), cost: COSTS[site.operation]! }));
  for (const site of sites) site.isOutlined = true;
  for (const { site } of affordable(candidates, budget)) site.isOutlined = false;
}
