// Assertions of the invariants in docs/internals/algorithm.md. Write each as `if (CHECKED) assertInvariant(...)`,
// so that the collector that ships does not even evaluate the condition. It must hold whatever other threads do.

import { Failure } from "../../layout/gauges";
import { Invariant } from "../../layout/invariants";
import { fail } from "./host";

/** True only in the build that tests run. */
export const CHECKED = !ASC_NO_ASSERT;

export function assertInvariant(invariant: Invariant, holds: bool, address: usize = 0): void {
  if (!holds) fail(Failure.BrokenInvariant, invariant, <u32>address);
}
