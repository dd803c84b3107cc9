// Reads a snapshot with JSON.parse into linked objects. It shares nothing with the reader of `ebb report`.

import { expect } from "vitest";

class Node {
  edges = [];
  retainers = [];

  /** Follows edges by their names, or by the names of the roots that they lead to. */
  at(...steps) {
    return steps.reduce((node, step) => {
      const edge = node.edges.find(({ name, to }) => (node.name === "" ? to.name : name) === step);
      if (!edge)
        throw new Error(`${node.name} has no ${step}, only ${node.edges.slice(0, 20).map(({ name }) => name)}`);
      return edge.to;
    }, this);
  }
}

function rowsOf(numbers, fields) {
  return Array.from({ length: numbers.length / fields.length }, (_, row) =>
    Object.fromEntries(fields.map((field, column) => [field, numbers[row * fields.length + column]])),
  );
}

/** Checks that the counts agree, that ids differ, and that strong edges reach every node. */
export function parse(text) {
  const { snapshot, strings, ...lists } = JSON.parse(text);
  const { node_fields, edge_fields, node_types, edge_types } = snapshot.meta;
  const edges = rowsOf(lists.edges, edge_fields);
  const rows = rowsOf(lists.nodes, node_fields);
  const nodes = rows.map(({ type, name, id, self_size }) =>
    Object.assign(new Node(), { type: node_types[0][type], name: strings[name], id, size: self_size }),
  );
  let next = 0;
  nodes.forEach((from, index) => {
    for (const row of edges.slice(next, (next += rows[index].edge_count))) {
      const type = edge_types[0][row.type];
      const name = type === "element" || type === "hidden" ? row.name_or_index : strings[row.name_or_index];
      const edge = { type, name, from, to: nodes[row.to_node / node_fields.length] };
      from.edges.push(edge);
      edge.to.retainers.push(edge);
    }
  });
  const reached = new Set([nodes[0]]);
  for (const node of reached) for (const { type, to } of node.edges) if (type !== "weak") reached.add(to);
  expect([nodes.length, reached.size, new Set(nodes.map(({ id }) => id)).size]).toEqual(
    Array(3).fill(snapshot.node_count),
  );
  expect([edges.length, next]).toEqual([snapshot.edge_count, snapshot.edge_count]);
  return {
    nodes,
    root: nodes[0],
    named: (name) => nodes.filter((node) => node.name === name),
    collectedBytes: nodes.reduce((total, { type, size }) => total + (type === "native" ? 0 : size), 0),
  };
}

export const textOf = (heap) => new Response(heap.snapshot()).text();

export const graphOf = async (heap) => parse(await textOf(heap));
