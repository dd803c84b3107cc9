// Takes the graph of all that is reachable, at one moment.

import { Holder } from "../../assembly/layout/gauges.js";
import { NAMES_SECTION, NAMES_VERSION, type ProgramNames } from "../../abi/names.js";
import { decodeUtf8 } from "../../abi/utf8.js";
import type { Collector } from "../core/collector.js";
import { manifestOf } from "../core/program.js";
import { withObjectRuntime } from "../objects/calls/types.js";
import { heldBytes } from "../telemetry/stats.js";
import { Graph, NodeType } from "./graph.js";
import { ProgramObjects } from "./program-objects.js";
import { rootsOf } from "./roots.js";
import { SharedObjects } from "./shared-objects.js";
import { withStillHeap } from "./still-heap.js";
import { Walk } from "./walk.js";

function namesOf(program: WebAssembly.Module | undefined): ProgramNames {
  const [section] = program ? WebAssembly.Module.customSections(program, NAMES_SECTION) : [];
  const names = section && (JSON.parse(decodeUtf8(new Uint8Array(section))) as ProgramNames);
  return names?.version === NAMES_VERSION
    ? names
    : { version: NAMES_VERSION, fields: [], threadRoots: [], sharedRoots: [] };
}

/** Call it in a safe region, under `Mutator.guard`. Other threads stand still until it returns. */
export function capture(collector: Collector): Graph {
  const program = manifestOf(collector.shared.program);
  const names = namesOf(collector.shared.program);
  const graph = new Graph();
  // Readers take string 0 for no name at all.
  graph.name("<dummy>");
  return withStillHeap(collector, withObjectRuntime(program), (heap) => {
    const walk = new Walk(heap, graph);
    const firstSharedType = program.types.length;
    const own = new ProgramObjects(walk, names);
    const shared = new SharedObjects(walk, firstSharedType);
    const describe = (object: number): void => {
      const typeId = heap.typeIdOf(object);
      if (typeId < firstSharedType) own.describe(object, typeId);
      else shared.describe(object);
    };
    const roots = rootsOf(walk, program, names, heldBytes(collector, Holder.ManualBlocks));

    for (const root of roots) root.describe();
    walk.findAll(describe);

    walk.startRecording(roots.length);
    shared.chunks.numberFrom(roots.length + walk.reached.size);
    for (const root of roots) {
      walk.is(root.type ?? NodeType.Synthetic, graph.name(root.name));
      root.describe();
      walk.endNode();
    }
    walk.recordAll(describe);
    shared.chunks.recordAll();
    return graph;
  });
}
