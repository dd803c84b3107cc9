// Lays out the root frame at each safepoint, and keeps frames from running past their limit.
//
// A frame holds exactly the bases that are live at the safepoint, so it has no leftovers. Its address
// is a parameter of the function. The thread's frame top is only written around a call to the
// collector or the host, and is put back afterwards.

import { FRAME_SLACK, SLOT_BYTES } from "../../assembly/layout/heap.js";
import { isHeldHere } from "./bases.js";
import type { FrameLabels } from "./frame-labels.js";
import { type Base, type Routine, solveForward, type Value } from "../ir/graph.js";
import { refuse } from "../ir/refusal.js";
import { isSafepoint } from "./safepoints.js";

// Past a check of the limit come at most one frame and one unchecked chain of calls. The last quarter
// of the slack is for the parameters of a re-entered export.
const MAX_FRAME_BYTES = FRAME_SLACK / 4;
const MAX_CHAIN_BYTES = FRAME_SLACK / 2;
const MOST_LABEL_SLOTS = 2;

/** What each slot is known to hold. */
type Slots = readonly (Base | undefined)[];

export interface Frame {
  /** Oldest first, so that long-lived bases keep their slots from one safepoint to the next. */
  readonly bases: readonly Base[];
  /** What earlier safepoints have left in the slots. */
  readonly present: Slots;
}

export type Frames = ReadonlyMap<Value, Frame>;

/** `routines` must have callees first. */
export function layOutFrames(routines: readonly Routine[], labels?: FrameLabels): Frames {
  const frames = new Map<Value, Frame>();
  const chainBytes = new Map<Routine, number>();
  for (const routine of routines) {
    trackSlots(routine, frames);
    const sites = routine.instructions().filter(isSafepoint);
    const mostBases = sites.reduce((most, site) => Math.max(most, frames.get(site)!.bases.length), 0);
    if ((mostBases + MOST_LABEL_SLOTS) * SLOT_BYTES <= MAX_FRAME_BYTES) labels?.choose(routine, sites, mostBases > 0);
    let longest = 0;
    for (const site of sites) {
      const bytes = (frames.get(site)!.bases.length + (labels?.slotsAt(routine, site) ?? 0)) * SLOT_BYTES;
      if (bytes > MAX_FRAME_BYTES) {
        refuse(
          routine.name,
          `has ${bytes / SLOT_BYTES} references live at once, and the limit is ${MAX_FRAME_BYTES / SLOT_BYTES}; split the function`,
        );
      }
      const chain = bytes + Math.max(0, ...site.callees.map((callee) => chainBytes.get(callee) ?? 0));
      site.checksLimit ||= chain > MAX_CHAIN_BYTES;
      longest = Math.max(longest, site.checksLimit ? bytes : chain);
    }
    chainBytes.set(routine, longest);
  }
  return frames;
}

function trackSlots(routine: Routine, frames: Map<Value, Frame>): void {
  const agreed = (a: Slots, b: Slots): Slots => a.map((base, slot) => (base === b[slot] ? base : undefined));
  solveForward<Slots>(routine, {
    initial: [],
    meet: agreed,
    equal: (a, b) => a.every((base, slot) => base === b[slot]) && b.every((base, slot) => base === a[slot]),
    through(block, present) {
      for (const site of block.instructions.filter(isSafepoint)) {
        const bases = site.live.filter(isHeldHere);
        frames.set(site, { bases, present });
        const spillsRarely = site.operation === "poll" || (site.operation === "alloc" && !site.isOutlined);
        present = spillsRarely ? agreed(bases, present) : bases;
      }
      return present;
    },
  });
}
