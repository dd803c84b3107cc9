// The named roots of a snapshot. Variables are fields of an object, as JavaScript's are of the global one. Other
// roots hang from synthetic nodes. DevTools and `ebb report` then both prefer a path from a variable.

import { SLOT_BYTES, SMALL_LIMIT } from "../../assembly/layout/heap.js";
import { Root } from "../../assembly/objects/protocol.js";
import type { Manifest } from "../../abi/manifest.js";
import type { ProgramNames } from "../../abi/names.js";
import { EdgeType, NodeType } from "./graph.js";
import type { Frame, ThreadRoots } from "./still-heap.js";
import type { Walk } from "./walk.js";

export interface RootGroup {
  name: string;
  /** Synthetic, unless it says otherwise. */
  type?: NodeType;
  /** The group that holds it, if that is not the first. */
  holder?: RootGroup;
  describe(): void;
}

/** Buffers that the object runtime fills again and again. What they hold is nobody's value. */
const SCRATCH = [Root.Mailbox, Root.HandleIndex, Root.Probe, Root.AtomKey, Root.FloatKey];
const CACHES = [Root.Shapes, Root.Atoms, Root.Texts];

/** `program` is the manifest without the object runtime, whose roots follow. The first group holds the others. */
export function rootsOf(walk: Walk, program: Manifest, names: ProgramNames, manualBytes: number): RootGroup[] {
  const { heap, graph } = walk;
  const [sharedRoot, sharedShapes] = heap.manifest.sharedRoots.slice(program.sharedRoots.length);

  function addVariable(name: string, slot: number): void {
    walk.edge(EdgeType.Property, graph.name(name), heap.load(slot));
  }

  function addSlots(type: EdgeType, slots: number): void {
    walk.own(slots);
    walk.elements(type, slots);
  }

  function addLocals(objects: number[]): void {
    objects.forEach((object, slot) => walk.edge(EdgeType.Element, slot, object));
  }

  /** See host/bindings/instance-handle.ts. */
  function addProgramHandles(newestBlock: number): void {
    for (let block = newestBlock, number = 0; block; block = heap.load(block)) {
      walk.own(block);
      for (let slot = 1; slot < heap.slotCountOf(block); slot++)
        walk.edge(EdgeType.Element, number++, heap.loadAt(block, slot));
    }
  }

  function groupsOf({ id, roots, frames, result }: ThreadRoots): RootGroup[] {
    const runtimeRoot = (root: Root): number => heap.loadAt(roots, program.threadRoots + root);
    const [{ slots: unlabelled }, ...calls] = frames;
    const [first] = unlabelled;
    const hasHandles =
      first &&
      heap.typeIdOf(first) === program.boundary?.handleBlockTypeId &&
      heap.payloadBytesOf(first) >= SMALL_LIMIT;
    const addVariables = (): void => {
      for (let root = 0; root < program.threadRoots; root++)
        addVariable(names.threadRoots[root] ?? `root ${root}`, roots + root * SLOT_BYTES);
    };
    const stack: RootGroup = {
      name: `(frames of thread ${id})`,
      describe(): void {
        addLocals(hasHandles ? unlabelled.slice(1) : unlabelled);
        walk.edge(EdgeType.Property, graph.name("last result"), result);
        addGroupsOf(stack, unlabelled.length);
      },
    };
    const groupOfCall = ({ label, slots }: Frame): RootGroup => ({
      name: `(frame of ${names.frames?.[label] ?? `function ${label}`})`,
      holder: stack,
      describe: () => addLocals(slots),
    });
    const addCaches = (): void => {
      for (let root: Root = 0; root < Root.Count; root++) {
        if (SCRATCH.includes(root)) walk.own(runtimeRoot(root));
        else if (CACHES.includes(root)) addSlots(EdgeType.Hidden, runtimeRoot(root));
        else if (root !== Root.Handles) walk.edge(EdgeType.Internal, graph.name(Root[root]), runtimeRoot(root));
      }
    };
    const sharedHandles = runtimeRoot(Root.Handles);
    const groups: (RootGroup | 0 | false)[] = [
      { name: `Thread ${id}`, type: NodeType.Object, describe: addVariables },
      stack,
      ...calls.map(groupOfCall),
      hasHandles && { name: `(handles of thread ${id})`, describe: () => addProgramHandles(first) },
      sharedHandles && {
        name: `(shared objects that thread ${id} holds)`,
        describe: () => addSlots(EdgeType.Element, sharedHandles),
      },
      sharedHandles && { name: `(caches of thread ${id})`, describe: addCaches },
    ];
    return groups.filter((group) => typeof group === "object");
  }

  function addSharedVariables(): void {
    program.sharedRoots.forEach((slot, root) => addVariable(names.sharedRoots[root] ?? `shared root ${root}`, slot));
    addVariable("heap.root", sharedRoot);
  }

  function addPins(): void {
    for (const pin of heap.pins()) walk.edge(EdgeType.Element, pin, pin);
  }

  function addGroupsOf(holder: RootGroup | undefined, index: number): void {
    for (let group = 1; walk.isRecording && group < groups.length; group++)
      if (groups[group].holder === holder) graph.addEdge(EdgeType.Element, index++, group);
  }

  const groups: RootGroup[] = [
    { name: "", describe: () => addGroupsOf(undefined, 1) },
    { name: "All threads", type: NodeType.Object, describe: addSharedVariables },
    { name: "(pins)", describe: addPins },
    ...heap.threads().flatMap(groupsOf),
    { name: "(cache of shapes)", describe: () => addSlots(EdgeType.Hidden, heap.load(sharedShapes)) },
    { name: "(heap.alloc and threads' frames)", type: NodeType.Native, describe: () => walk.addBytes(manualBytes) },
  ];
  return groups;
}
