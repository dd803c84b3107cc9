// The named roots of a snapshot, as a tree of synthetic nodes. Those in brackets are not the program's own names, and
// `ebb report` follows them last.

import { SMALL_LIMIT } from "../../assembly/layout/heap.js";
import { Root } from "../../assembly/objects/protocol.js";
import type { Manifest } from "../../abi/manifest.js";
import type { ProgramNames } from "../../abi/names.js";
import { EdgeType, NodeType } from "./graph.js";
import type { ThreadRoots } from "./still-heap.js";
import type { Walk } from "./walk.js";

export interface RootGroup {
  name: string;
  /** Synthetic, unless it says otherwise. */
  type?: NodeType;
  describe?(): void;
  groups?: RootGroup[];
}

/** Buffers that the object runtime fills again and again. What they hold is nobody's value. */
const SCRATCH = [Root.Mailbox, Root.HandleIndex, Root.Probe, Root.AtomKey, Root.FloatKey];
const CACHES = [Root.Shapes, Root.Atoms, Root.Texts];

/** `program` is the manifest without the object runtime, whose roots follow the program's. */
export function rootsOf(walk: Walk, program: Manifest, names: ProgramNames, manualBytes: number): RootGroup {
  const { heap, graph } = walk;
  const [sharedRoot, sharedShapes] = heap.manifest.sharedRoots.slice(program.sharedRoots.length);

  function addVariable(name: string, slot: number): void {
    walk.edge(EdgeType.Property, graph.name(name), heap.load(slot));
  }

  function addSlots(type: EdgeType, slots: number): void {
    walk.own(slots);
    walk.elements(type, slots);
  }

  /** See host/bindings/instance-handle.ts. */
  function addProgramHandles(newestBlock: number): void {
    for (let block = newestBlock, number = 0; block; block = heap.load(block)) {
      walk.own(block);
      for (let slot = 1; slot < heap.slotCountOf(block); slot++)
        walk.edge(EdgeType.Element, number++, heap.loadAt(block, slot));
    }
  }

  function threadGroup({ id, roots, frames, result }: ThreadRoots): RootGroup {
    const runtimeRoot = (root: Root): number => heap.loadAt(roots, program.threadRoots + root);
    const [first] = frames;
    const hasHandles =
      first &&
      heap.typeIdOf(first) === program.boundary?.handleBlockTypeId &&
      heap.payloadBytesOf(first) >= SMALL_LIMIT;
    const describeFrames = (): void => {
      frames.forEach((object, slot) => walk.edge(EdgeType.Element, slot, hasHandles && slot === 0 ? 0 : object));
      walk.edge(EdgeType.Property, graph.name("last result"), result);
    };
    const describeRuntime = (): void => {
      for (let root: Root = 0; root < Root.Count; root++) {
        if (SCRATCH.includes(root)) walk.own(runtimeRoot(root));
        else if (CACHES.includes(root)) addSlots(EdgeType.Hidden, runtimeRoot(root));
        else if (root !== Root.Handles) walk.edge(EdgeType.Internal, graph.name(Root[root]), runtimeRoot(root));
      }
    };
    const groups: RootGroup[] = [{ name: "(frames)", describe: describeFrames }];
    if (hasHandles) groups.push({ name: "(handles)", describe: () => addProgramHandles(first) });
    if (runtimeRoot(Root.Handles)) {
      const describe = (): void => addSlots(EdgeType.Element, runtimeRoot(Root.Handles));
      groups.push({ name: "(shared objects held by JavaScript)", describe });
    }
    if (runtimeRoot(Root.Handles) || runtimeRoot(Root.Mailbox))
      groups.push({ name: "(caches)", describe: describeRuntime });
    return {
      name: `Thread ${id}`,
      groups,
      describe(): void {
        for (let root = 0; root < program.threadRoots; root++)
          addVariable(names.threadRoots[root] ?? `root ${root}`, roots + root * 4);
      },
    };
  }

  const shared: RootGroup = {
    name: "All threads",
    describe(): void {
      program.sharedRoots.forEach((slot, root) => addVariable(names.sharedRoots[root] ?? `shared root ${root}`, slot));
      addVariable("heap.root", sharedRoot);
    },
    groups: [{ name: "(caches)", describe: () => addSlots(EdgeType.Hidden, heap.load(sharedShapes)) }],
  };
  const pins: RootGroup = {
    name: "(pins)",
    describe(): void {
      for (const pin of heap.pins()) walk.edge(EdgeType.Element, pin, pin);
    },
  };
  const manual: RootGroup = {
    name: "(heap.alloc and threads' frames)",
    type: NodeType.Native,
    describe: () => walk.addBytes(manualBytes),
  };
  return { name: "", groups: [shared, ...heap.threads().map(threadGroup), pins, manual] };
}

/** The top of the tree comes first. */
export function listGroups(top: RootGroup): RootGroup[] {
  return [top, ...(top.groups ?? []).flatMap(listGroups)];
}

export function describeGroups(walk: Walk, groups: RootGroup[]): void {
  const { graph } = walk;
  for (const { name, type, describe, groups: members = [] } of groups) {
    describe?.();
    if (!walk.isRecording) continue;
    members.forEach((member, index) => graph.addEdge(EdgeType.Element, index + 1, groups.indexOf(member)));
    walk.is(type ?? NodeType.Synthetic, graph.name(name));
    walk.endNode();
  }
}
