// Reduces a failing schedule to one with few switches between threads, so that those left are the race.

import { replay } from "./run.js";

/** Gives each thread all its turns of the range at once, so that it gets as far as before with fewer switches. */
function regrouped(turns, start, end) {
  const lengths = new Map();
  for (const [index, length] of turns.slice(start, end)) lengths.set(index, (lengths.get(index) ?? 0) + length);
  return [...turns.slice(0, start), ...lengths, ...turns.slice(end)];
}

function without(turns, start, end) {
  return [...turns.slice(0, start), ...turns.slice(end)];
}

function withNeighboursJoined(turns) {
  const joined = [];
  for (const [index, length] of turns) {
    if (joined.at(-1)?.[0] === index) joined.at(-1)[1] += length;
    else joined.push([index, length]);
  }
  return joined;
}

/** Addresses differ from one schedule to the next. */
const kindOf = (failure) => failure?.message.replace(/0x\w+|\d+/g, "");

/** Returns a run that fails in the same way, in no more turns. */
export function shrink(world, failed, options, mostReplays = 2000) {
  let best = replay(world, failed.seed, withNeighboursJoined(failed.turns), options);
  let replays = 0;
  function improvesWith(edited) {
    const turns = withNeighboursJoined(edited);
    if (turns.length >= best.turns.length || replays++ >= mostReplays) return false;
    const attempt = replay(world, failed.seed, turns, options);
    if (kindOf(attempt.failure) !== kindOf(failed.failure) || attempt.turns.length >= best.turns.length) return false;
    best = attempt;
    return true;
  }

  for (let span = best.turns.length; span >= 1 && replays < mostReplays; span >>= 1) {
    // From the end, since a change there leaves all that came before as it was.
    for (let end = best.turns.length; end > 0; end = Math.min(end - span, best.turns.length)) {
      const start = Math.max(end - span, 0);
      if (!improvesWith(regrouped(best.turns, start, end))) improvesWith(without(best.turns, start, end));
    }
  }
  return best;
}
