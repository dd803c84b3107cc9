// Made-up heap snapshots.

const META = {
  node_fields: ["type", "name", "id", "self_size", "edge_count"],
  node_types: [["object", "synthetic"]],
  edge_fields: ["type", "name_or_index", "to_node"],
  edge_types: [["property", "element", "weak"]],
};

/**
 * Each node is `[class, size, edges]`, and the first is the root. An edge is `[name, node]`: a number for a name makes
 * it an element, and "weak" makes it weak.
 */
export function snapshotText(nodes) {
  const strings = new Map();
  const stringOf = (text) => strings.get(text) ?? strings.set(text, strings.size).get(text);
  const edgeOf = ([name, to]) =>
    typeof name === "number" ? [1, name, 5 * to] : [name === "weak" ? 2 : 0, stringOf(name), 5 * to];
  const edges = nodes.flatMap(([, , own = []]) => own.flatMap(edgeOf));
  return JSON.stringify({
    snapshot: { meta: META, node_count: nodes.length, edge_count: edges.length / 3 },
    nodes: nodes.flatMap(([name, size, own = []], at) => [at ? 0 : 1, stringOf(name), 2 * at + 1, size, own.length]),
    edges,
    samples: [],
    strings: [...strings.keys()],
  });
}

/** A cache of entries, each with a buffer, beside a list of `links`. */
export function cacheText(entries, links, entryClass = "Entry") {
  const count = (length, make) => Array.from({ length }, (_, index) => make(index));
  const firstLink = 2 + 2 * entries;
  return snapshotText([
    ["", 0, [["cache", 1], ...(links ? [["list", firstLink]] : [])]],
    ["Map", 1024, count(entries, (index) => [`key ${index}`, 2 + index])],
    ...count(entries, (index) => [entryClass, 1024, [["data", 2 + entries + index]]]),
    ...count(entries, () => ["Buffer", 10_240]),
    ...count(links, (index) => ["Link", 1024, index + 1 < links ? [["next", firstLink + index + 1]] : []]),
  ]);
}
