// What each object retains: all that would be freed with it. The dominator tree comes from the semi-NCA algorithm of
// Georgiadis and Tarjan, with no recursion. Nodes go by their numbers in a depth-first search, from 1.

import type { Snapshot } from "./reader.js";

interface Search {
  count: number;
  /** By node of the snapshot; 0 if only weak edges lead to it. */
  numbers: Uint32Array;
  nodes: Uint32Array;
  parents: Uint32Array;
}

function search({ nodeCount, firstEdges, edgeTypes, targets }: Snapshot, weak: number): Search {
  const numbers = new Uint32Array(nodeCount);
  const [nodes, parents, nextEdges] = [0, 1, 2].map(() => new Uint32Array(nodeCount + 1));
  let count = (numbers[0] = 1);
  for (let current = 1; current;) {
    const edge = nextEdges[current]++;
    if (edge >= firstEdges[nodes[current] + 1]) {
      current = parents[current];
    } else if (edgeTypes[edge] !== weak && !numbers[targets[edge]]) {
      const node = targets[edge];
      parents[++count] = current;
      nodes[(current = numbers[node] = count)] = node;
      nextEdges[current] = firstEdges[node];
    }
  }
  return { count, numbers, nodes, parents };
}

/** The sources of the edges into `number` are from `starts[number]` up to `starts[number + 1]`. */
function reverse(
  { firstEdges, edgeTypes, targets }: Snapshot,
  weak: number,
  { count, numbers, nodes }: Search,
): Record<"starts" | "sources", Uint32Array> {
  const starts = new Uint32Array(count + 2);
  const forEachEdge = (visit: (source: number, target: number) => void): void => {
    for (let source = 1; source <= count; source++) {
      for (let edge = firstEdges[nodes[source]]; edge < firstEdges[nodes[source] + 1]; edge++)
        if (edgeTypes[edge] !== weak) visit(source, numbers[targets[edge]]);
    }
  };
  forEachEdge((_, target) => starts[target]++);
  for (let number = 1; number < starts.length; number++) starts[number] += starts[number - 1];
  const sources = new Uint32Array(starts[count + 1]);
  forEachEdge((source, target) => (sources[--starts[target]] = source));
  return { starts, sources };
}

function findDominators(snapshot: Snapshot, weak: number, found: Search): Uint32Array {
  const { count, parents } = found;
  const { starts, sources } = reverse(snapshot, weak, found);
  const semis = new Uint32Array(count + 1);
  // A forest of the nodes that are done. `least` is the least semidominator on the way up to, and without, `ancestors`.
  const ancestors = parents.slice();
  const least = new Uint32Array(count + 1);
  const path = new Uint32Array(count + 1);

  function leastAbove(start: number, current: number): number {
    let depth = 0;
    for (let number = start; ancestors[number] > current; number = ancestors[number]) path[depth++] = number;
    while (depth) {
      const number = path[--depth];
      least[number] = Math.min(least[number], least[ancestors[number]]);
      ancestors[number] = ancestors[ancestors[number]];
    }
    return least[start];
  }

  for (let number = count; number > 1; number--) {
    let semi = parents[number];
    for (let at = starts[number]; at < starts[number + 1]; at++)
      semi = Math.min(semi, sources[at] <= number ? sources[at] : leastAbove(sources[at], number));
    semis[number] = least[number] = semi;
  }
  const dominators = parents;
  for (let number = 2; number <= count; number++) {
    while (dominators[number] > semis[number]) dominators[number] = dominators[dominators[number]];
  }
  return dominators;
}

export class Dominators {
  /** The reachable nodes, each before all that it dominates. The other two go by position in this. */
  private readonly order: Uint32Array;
  private readonly ends: Uint32Array;
  private readonly sizeBefore: Float64Array;

  constructor(snapshot: Snapshot) {
    const weak = snapshot.edgeTypeNames.indexOf("weak");
    const found = search(snapshot, weak);
    const { count, nodes } = found;
    const dominators = findDominators(snapshot, weak, found);
    const spans = new Uint32Array(count + 1).fill(1);
    for (let number = count; number > 1; number--) spans[dominators[number]] += spans[number];

    this.order = new Uint32Array(count);
    this.ends = new Uint32Array(count);
    const nextFree = new Uint32Array(count + 1);
    for (let number = 1; number <= count; number++) {
      const position = nextFree[dominators[number]];
      this.order[position] = nodes[number];
      this.ends[position] = nextFree[dominators[number]] = position + spans[number];
      nextFree[number] = position + 1;
    }
    this.sizeBefore = new Float64Array(count + 1);
    for (let position = 0; position < count; position++)
      this.sizeBefore[position + 1] = this.sizeBefore[position] + snapshot.sizes[this.order[position]];
  }

  /** For each group, what its members retain. What one member retains through another counts once. */
  retainedBy(groupOf: Uint32Array, groupCount: number): Float64Array {
    const { order, ends, sizeBefore } = this;
    const totals = new Float64Array(groupCount);
    const countedUpTo = new Uint32Array(groupCount);
    for (let position = 0; position < order.length; position++) {
      const group = groupOf[order[position]];
      if (position < countedUpTo[group]) continue;
      totals[group] += sizeBefore[(countedUpTo[group] = ends[position])] - sizeBefore[position];
    }
    return totals;
  }
}
