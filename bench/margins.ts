// Compares figures that vary from run to run. Two whose runs overlap are a tie.

import type { Spread } from "../report/statistics.js";

/** One run shows no spread, so two such figures within this share of each other are taken to overlap. */
export const SINGLE_RUN_MARGIN = 0.05;

export const exactly = (value: number): Spread => ({ median: value, min: value, max: value });

/** The ratio of the medians, and the least and the most that any two runs give. */
export function ratio(over: Spread, under: Spread): Spread {
  const margin = over.min === over.max && under.min === under.max ? 1 + SINGLE_RUN_MARGIN : 1;
  return {
    median: over.median / under.median,
    min: over.min / under.max / margin,
    max: (over.max / under.min) * margin,
  };
}

/** For figures of which less is better. */
export function beats(ours: Spread, theirs: Spread): boolean {
  return ratio(theirs, ours).min > 1;
}
