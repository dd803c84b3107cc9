// What the collector asks of the host. The host runs each on the calling thread.

import { Decision, Failure } from "../../layout/gauges";

/** Milliseconds since the heap was made. */
@external("host", "now")
declare function now(): f64;

/**
 * Grows the memory to at least `neededPages`, for a heap whose objects lie from `firstPage` to `endPage`.
 * Returns the size that the host chose, in pages, or 0 if the engine refuses.
 */
@external("host", "mapPages")
export declare function mapPages(neededPages: u32, firstPage: u32, endPage: u32): u32;

/**
 * Chooses how far the next section of the tables covers, for a heap that needs more than its `coveredPages`.
 * Returns 0 if the engine refuses the memory for any.
 */
@external("host", "planSection")
export declare function planSection(neededPages: u32, coveredPages: u32, firstPage: u32, endPage: u32): u32;

/** Lets the policy read the gauges and write its decisions there. */
@external("host", "decide")
export declare function decide(point: Decision): void;

/** Whether it is certain that the thread which the host gave this `systemId` has ended. */
@external("host", "hasEnded")
export declare function hasEnded(systemId: u32): bool;

/** Asks for the objects that JavaScript has dropped to be let go. Returns whether any were. In a safe region only. */
@external("host", "releaseDropped")
export declare function releaseDropped(): bool;

/** Throws. */
@external("host", "fail")
export declare function fail(failure: Failure, first: u32, second: u32): void;

export function nanos(): i64 {
  return <i64>(now() * 1e6);
}
