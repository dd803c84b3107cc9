// Mirrors: Wasm globals that hold the plain addresses of a thread's busiest roots, so that reading one needs no
// barrier.
//
// pin-or-move: a mirror is like a local that is loaded anew after each safepoint, and so is in no frame.
// Nothing that the thread has loaded moves until its frames have pinned once more. So the loads are
// needed only when the pin round in its record has changed.

import binaryen from "assemblyscript/binaryen";
import { SLOT_BYTES, THREAD_PIN_ROUND } from "../../../assembly/layout/heap.js";
import { constantOf, isSmallInteger, type Routine } from "../../ir/graph.js";
import { sharedLoad } from "./outlines.js";
import type { Expression } from "../../ir/binaryen-api.js";
import type { Runtime } from "./runtime.js";
import type { Code } from "../../ir/tree.js";
import type { Heat } from "../../analyse/heat.js";

/**
 * A thread that runs on while pages are being pinned holds the page of each mirrored root in place, so they are few.
 */
const MOST_MIRRORS = 64;

/** By index, whether the root may hold a small integer. */
export type MirroredRoots = ReadonlyMap<number, boolean>;

export function chooseMirroredRoots(routines: readonly Routine[], heat: Heat): MirroredRoots {
  const roots = new Map<number, { reads: number; isMixed: boolean }>();
  for (const { operation, operands, block, isMixed, users } of routines.flatMap((routine) => routine.instructions())) {
    if (operation !== "root_get" && operation !== "root_set") continue;
    const index = constantOf(operands[0]);
    // This could write any root, and its mirror would not follow.
    if (index === undefined && operation === "root_set") return new Map();
    if (index === undefined) continue;
    const root = roots.get(index) ?? { reads: 0, isMixed: false };
    if (operation === "root_get" && users.length > 0) root.reads += heat.of(block);
    root.isMixed ||= isMixed || (operation === "root_set" && isSmallInteger(operands[1]));
    roots.set(index, root);
  }
  const busiest = [...roots].filter(([, { reads }]) => reads > 0).sort(([, a], [, b]) => b.reads - a.reads);
  return new Map(busiest.slice(0, MOST_MIRRORS).map(([index, { isMixed }]) => [index, isMixed]));
}

export function mirrorOf(runtime: Runtime, index: number): string {
  return runtime.variable(`root_${index}`);
}

/** For wherever the thread may have answered the collector, or been answered for. It is no safepoint itself. */
export function refreshMirrors(runtime: Runtime, roots: MirroredRoots): Code {
  if (roots.size === 0) return [];
  const { module } = runtime;
  const round = (): Expression => runtime.field(THREAD_PIN_ROUND);
  const mirroredRound = runtime.variable("mirrored_round");
  const load = (index: number, isMixed: boolean): Expression =>
    module.call(
      sharedLoad(runtime, isMixed),
      [runtime.address("roots"), module.i32.const(index * SLOT_BYTES)],
      binaryen.i32,
    );
  const refresh = runtime.helper("refresh_mirrors", { params: 0, returns: false }, () =>
    module.block(null, [
      ...[...roots].map(([index, isMixed]) => module.global.set(mirrorOf(runtime, index), load(index, isMixed))),
      // Last, so that a stack overflow half-way leaves the work to be done again.
      module.global.set(mirroredRound, round()),
    ]),
  );
  return [
    module.if(
      module.i32.ne(round(), module.global.get(mirroredRound, binaryen.i32)),
      module.call(refresh, [], binaryen.none),
    ),
  ];
}
