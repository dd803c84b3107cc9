// Sums a snapshot up by class and by path, and ranks those, alone or against an earlier snapshot.

import { Dominators } from "./dominators.js";
import type { Paths } from "./paths.js";
import type { Snapshot } from "./reader.js";

/** By the number of a class, or of a path. */
interface Sums {
  objects: Float64Array;
  bytes: Float64Array;
  retained: Float64Array;
}

export interface Summary {
  objects: number;
  bytes: number;
  classes: Sums;
  paths: Sums;
}

export interface Row {
  name: string;
  objects: number;
  bytes: number;
  retained: number;
}

/** Nodes of these types are named by their class. The others go by their type. */
const NAMED_TYPES = ["object", "native", "synthetic"];
/** Edges of these types have an index for a name. */
const INDEXED_TYPES = ["element", "hidden"];
/** The names of their edges are data, as are those of an object with very many. */
const KEYED_CLASS = /^(frozen )?(Map\b|Object \(dictionary\))/;
const MOST_FIELDS = 100;
/** A path with less of the whole counts towards the path before it. */
const LEAST_SHARE = 0.01;

/** Looks each string up once. */
function byString(snapshot: Snapshot, numberOf: (text: string) => number): (string: number) => number {
  const known = new Int32Array(snapshot.strings.count);
  return (string) => (known[string] ||= numberOf(snapshot.strings.at(string)) + 1) - 1;
}

function classesOf(snapshot: Snapshot, { classes }: Paths): Uint32Array {
  const { nodeTypes, nodeNames, nodeTypeNames } = snapshot;
  const ofName = byString(snapshot, (name) => classes.of(name));
  const ofType = nodeTypeNames.map((type) => (NAMED_TYPES.includes(type) ? undefined : classes.of(`(${type})`)));
  return nodeNames.map((name, node) => ofType[nodeTypes[node]] ?? ofName(name));
}

/**
 * Gives each object the shortest path to it, and lists those that have one. Hidden edges and the roots in brackets,
 * such as frames, handles and caches, are followed last, so that an object goes by the program's own names if it can.
 */
function pathsOf(snapshot: Snapshot, paths: Paths, classOf: Uint32Array): Record<"pathOf" | "reached", Uint32Array> {
  const { nodeCount, nodeTypes, firstEdges, edgeTypes, edgeNames, targets, edgeTypeNames } = snapshot;
  const synthetic = snapshot.nodeTypeNames.indexOf("synthetic");
  const [weak, hidden, internal] = ["weak", "hidden", "internal"].map((type) => edgeTypeNames.indexOf(type));
  const isIndexed = edgeTypeNames.map((type) => INDEXED_TYPES.includes(type));
  const isKeyed = paths.classes.names.map((name) => KEYED_CLASS.test(name));
  const fieldOf = byString(snapshot, (name) => paths.fields.of(name));
  const noField = paths.fields.of("");
  const pathOf = new Uint32Array(nodeCount);
  const isReached = new Uint8Array(nodeCount);
  const queue = new Uint32Array(nodeCount);
  let queued = (isReached[0] = 1);

  /** Returns whether it has left any edge for later. */
  function follow(node: number, takesHidden: boolean): boolean {
    const [first, end] = [firstEdges[node], firstEdges[node + 1]];
    const isRoot = nodeTypes[node] === synthetic || paths.all[pathOf[node]].length === 1;
    const hasKeys = isKeyed[classOf[node]] || (end - first > MOST_FIELDS && !isRoot);
    let hasLeftAny = false;
    for (let edge = first; edge < end; edge++) {
      const [type, target] = [edgeTypes[edge], targets[edge]];
      if (type === weak || isReached[target]) continue;
      if (type === hidden && !takesHidden) {
        hasLeftAny = true;
        continue;
      }
      const isData = isIndexed[type] || (hasKeys && type !== internal);
      const via = nodeTypes[target] === synthetic || !node ? noField : isData ? paths.any : fieldOf(edgeNames[edge]);
      pathOf[target] = paths.extend(pathOf[node], via, classOf[target]);
      isReached[target] = 1;
      queue[queued++] = target;
    }
    return hasLeftAny;
  }

  const isBracketed = (node: number): boolean =>
    nodeTypes[node] === synthetic && paths.classes.names[classOf[node]].startsWith("(");
  const postponed: number[] = [];
  for (let next = 0, late = 0; next < queued || late < postponed.length;) {
    if (next === queued) follow(postponed[late++], true);
    else if (isBracketed(queue[next++]) || follow(queue[next - 1], false)) postponed.push(queue[next - 1]);
  }
  return { pathOf, reached: queue.subarray(0, queued) };
}

/** Ebb gives each set of variables an object of no size, which is a root like the synthetic ones, and no class. */
function makeRootsSynthetic({ firstEdges, targets, sizes, nodeTypes, nodeTypeNames }: Snapshot): void {
  const synthetic = nodeTypeNames.indexOf("synthetic");
  for (const root of targets.subarray(0, firstEdges[1]))
    if (!sizes[root] && synthetic >= 0) nodeTypes[root] = synthetic;
}

export function summarise(snapshot: Snapshot, paths: Paths): Summary {
  makeRootsSynthetic(snapshot);
  const classOf = classesOf(snapshot, paths);
  const { pathOf, reached } = pathsOf(snapshot, paths, classOf);
  const dominators = new Dominators(snapshot);
  const synthetic = snapshot.nodeTypeNames.indexOf("synthetic");
  const sum = (groupOf: Uint32Array, count: number): Sums => {
    const [objects, bytes] = [new Float64Array(count), new Float64Array(count)];
    for (const node of reached) {
      if (snapshot.nodeTypes[node] !== synthetic) objects[groupOf[node]]++;
      bytes[groupOf[node]] += snapshot.sizes[node];
    }
    return { objects, bytes, retained: dominators.retainedBy(groupOf, count) };
  };
  const classes = sum(classOf, paths.classes.names.length);
  const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);
  return {
    objects: total(classes.objects),
    bytes: total(classes.bytes),
    classes,
    paths: sum(pathOf, paths.all.length),
  };
}

function rowsOf(names: string[], after: Sums, before?: Sums): Row[] {
  const change = (sum: keyof Sums, at: number): number => (after[sum][at] ?? 0) - (before?.[sum][at] ?? 0);
  return names.map((name, at) => ({
    name,
    objects: change("objects", at),
    bytes: change("bytes", at),
    retained: change("retained", at),
  }));
}

/** With `before`, each figure is the growth since then. Roots are left out, as they are no class. */
export function classRows({ classes }: Paths, after: Summary, before?: Summary): Row[] {
  return rowsOf(classes.names, after.classes, before?.classes).filter(
    (_, at) => after.classes.objects[at] > 0 || (before?.classes.objects[at] ?? 0) > 0,
  );
}

/** The paths where most bytes lie, or were gained. A row's bytes include those of longer paths with no row. */
export function pathRows(paths: Paths, after: Summary, before?: Summary): Row[] {
  const rows = rowsOf(
    paths.all.map(() => ""),
    after.paths,
    before?.paths,
  );
  const least = Math.max(1, LEAST_SHARE * rows.reduce((total, { bytes }) => total + Math.max(bytes, 0), 0));
  const listed: Row[] = [];
  for (let path = rows.length - 1; path > 0; path--) {
    const row = rows[path];
    if (Math.abs(row.bytes) < least) rows[paths.all[path].parent].bytes += row.bytes;
    else listed.push({ ...row, name: paths.describe(path) });
  }
  return listed;
}
