// Reads a .heapsnapshot file, Ebb's or V8's own, into typed arrays.

import { asUtf8 } from "../lines.js";
import { JsonCursor } from "./json-cursor.js";

export interface Snapshot {
  nodeCount: number;
  nodeTypeNames: string[];
  edgeTypeNames: string[];
  nodeTypes: Uint8Array;
  nodeNames: Uint32Array;
  sizes: Uint32Array;
  /** One more than there are nodes. */
  firstEdges: Uint32Array;
  edgeTypes: Uint8Array;
  edgeNames: Uint32Array;
  targets: Uint32Array;
  strings: Strings;
}

interface Header {
  node_count: number;
  edge_count: number;
  meta: { node_fields: string[]; edge_fields: string[]; node_types: string[][]; edge_types: string[][] };
}

const NODE_FIELDS = ["type", "name", "self_size", "edge_count"];
const EDGE_FIELDS = ["type", "name_or_index", "to_node"];
const MOST_ITEMS = 2 ** 31 - 2;
const KEPT_BYTES = 240;

function doubled<Items extends Uint8Array | Uint32Array>(items: Items, larger: Items): Items {
  larger.set(items);
  return larger;
}

/** The start of each string, undecoded: a report shows few of them. */
export class Strings {
  count = 0;
  private bytes = new Uint8Array(1 << 16);
  private ends = new Uint32Array(1 << 10);
  private readonly next = new Uint8Array(KEPT_BYTES);

  read(cursor: JsonCursor): void {
    const length = Math.min(cursor.string(this.next), KEPT_BYTES);
    const start = this.ends[this.count++];
    if (this.count === this.ends.length) this.ends = doubled(this.ends, new Uint32Array(2 * this.count));
    if (start + length > this.bytes.length) this.bytes = doubled(this.bytes, new Uint8Array(2 * this.bytes.length));
    for (let at = 0; at < length; at++) this.bytes[start + at] = this.next[at];
    this.ends[this.count] = start + length;
  }

  at(index: number): string {
    if (index >= this.count) return "(no such string)";
    const bytes = this.bytes.subarray(this.ends[index], this.ends[index + 1]);
    const unescape = (escape: string): string => {
      try {
        return JSON.parse(`"${escape}"`) as string;
      } catch {
        return "";
      }
    };
    const text = new TextDecoder().decode(bytes).replace(/\\(?:u\w{0,4}|.|$)/gs, unescape);
    return bytes.length === KEPT_BYTES ? `${text}…` : text;
  }
}

/** From a file's first chunk. */
export function looksLikeSnapshot(start: Uint8Array): boolean {
  const [text] = asUtf8([start.subarray(0, 256)]);
  return /^\s*\{\s*"snapshot"/.test(new TextDecoder().decode(text));
}

function checkHeader(header: Header, name: string): void {
  const isList = (value: unknown, wanted: string[] = []): boolean =>
    Array.isArray(value) && value.every((item) => typeof item === "string") && wanted.every((it) => value.includes(it));
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 0 && value < MOST_ITEMS;
  const meta = header?.meta;
  const checks = {
    node_count: isCount(header?.node_count) && header.node_count > 0,
    edge_count: isCount(header?.edge_count),
    node_fields: isList(meta?.node_fields, NODE_FIELDS),
    edge_fields: isList(meta?.edge_fields, EDGE_FIELDS),
    node_types: isList(meta?.node_types?.[0]),
    edge_types: isList(meta?.edge_types?.[0]),
  };
  const [fault] = Object.entries(checks).find(([, holds]) => !holds) ?? [];
  if (fault) throw new Error(`${name} is damaged: its header has no valid "${fault}"`);
}

/** Deals the numbers of a flat list out to one column for each field that has one. */
function readRows(
  cursor: JsonCursor,
  columns: (Uint8Array | Uint32Array | undefined)[],
  rows: number,
  describeFault: (found: number) => string,
): void {
  let [row, field] = [0, 0];
  cursor.list(() => {
    const value = cursor.wholeNumber();
    const column = columns[field];
    if (column && row < rows) column[row] = value;
    if (++field < columns.length) return;
    field = 0;
    row++;
  });
  if (row !== rows || field) throw new Error(describeFault(row + field / columns.length));
}

export function readSnapshot(chunks: Iterable<Uint8Array>, name: string): Snapshot {
  const cursor = new JsonCursor(asUtf8(chunks), name);
  cursor.expect("{");
  if (cursor.smallValue() !== "snapshot") throw new Error(`${name} is not a heap snapshot`);
  cursor.expect(":");
  const header = cursor.smallValue() as Header;
  checkHeader(header, name);
  const { meta, node_count: nodeCount, edge_count: edgeCount } = header;
  const snapshot: Snapshot = {
    nodeCount,
    nodeTypeNames: meta.node_types[0],
    edgeTypeNames: meta.edge_types[0],
    nodeTypes: new Uint8Array(nodeCount),
    nodeNames: new Uint32Array(nodeCount),
    sizes: new Uint32Array(nodeCount),
    firstEdges: new Uint32Array(nodeCount + 1),
    edgeTypes: new Uint8Array(edgeCount),
    edgeNames: new Uint32Array(edgeCount),
    targets: new Uint32Array(edgeCount),
    strings: new Strings(),
  };

  const table = (key: string, fields: string[], wanted: string[], columns: (Uint8Array | Uint32Array)[]): void => {
    const rows = columns[0].length;
    const fault = (found: number): string => `${name} is damaged: it has ${found} ${key}, and its header says ${rows}`;
    const byField = fields.map((field) => columns[wanted.indexOf(field)]);
    readRows(cursor, byField, rows, fault);
  };
  const { nodeTypes, nodeNames, sizes, firstEdges, edgeTypes, edgeNames, targets, strings } = snapshot;
  const unread = new Map<unknown, () => void>([
    [
      "nodes",
      () => table("nodes", meta.node_fields, NODE_FIELDS, [nodeTypes, nodeNames, sizes, firstEdges.subarray(1)]),
    ],
    ["edges", () => table("edges", meta.edge_fields, EDGE_FIELDS, [edgeTypes, edgeNames, targets])],
    ["strings", () => cursor.list(() => strings.read(cursor))],
  ]);
  while (cursor.accept(",")) {
    const key = cursor.smallValue();
    cursor.expect(":");
    (unread.get(key) ?? ((): void => cursor.skipValue()))();
    unread.delete(key);
  }
  cursor.expect("}");
  cursor.expectEnd();
  for (const key of unread.keys()) throw new Error(`${name} is damaged: it has no "${key}"`);
  linkEdges(snapshot, meta.node_fields.length, name);
  return snapshot;
}

/** Turns counts of edges into positions, and positions of targets into their numbers. */
function linkEdges({ nodeCount, firstEdges, targets }: Snapshot, nodeWidth: number, name: string): void {
  let total = 0;
  for (let node = 1; node <= nodeCount; node++) firstEdges[node] = total += firstEdges[node];
  if (total !== targets.length)
    throw new Error(`${name} is damaged: its nodes have ${total} edges, and its header says ${targets.length}`);
  for (let edge = 0; edge < total; edge++) {
    const target = targets[edge] / nodeWidth;
    if (!Number.isInteger(target) || target >= nodeCount)
      throw new Error(`${name} is damaged: edge ${edge} leads to no node`);
    targets[edge] = target;
  }
}
