// Writes a graph in V8's .heapsnapshot format, piece by piece. The text is JSON, all in ASCII.

import { TYPE_COUNT, type Graph } from "./graph.js";
import type { Varints } from "./varints.js";

const PIECE_BYTES = 1 << 16;
/** More than the longest node, edge or escaped character takes. */
const SLACK_BYTES = 128;
const NODE_FIELDS = "type name id self_size edge_count trace_node_id detachedness";
const NODE_TYPES =
  "hidden,array,string,object,code,closure,regexp,number,native,synthetic,concatenated string,sliced string,symbol,bigint,object shape";
const EDGE_TYPES = "context element property internal hidden shortcut weak";
const [NEW_LINE, QUOTE, COMMA, ZERO, BACKSLASH] = [10, 34, 44, 48, 92];

/**
 * DevTools takes equal ids in two snapshots for one object. Objects move and have no id, so none is used twice, until
 * they run out.
 */
let nextId = 1;
const MOST_IDS = 2 ** 31;

function header({ nodeCount, edgeCount }: Graph): string {
  const nodeFields = NODE_FIELDS.split(" ");
  const meta = {
    node_fields: nodeFields,
    node_types: [NODE_TYPES.split(","), "string", ...nodeFields.slice(2).map(() => "number")],
    edge_fields: ["type", "name_or_index", "to_node"],
    edge_types: [EDGE_TYPES.split(" "), "string_or_number", "node"],
    trace_function_info_fields: ["function_id", "name", "script_name", "script_id", "line", "column"],
    trace_node_fields: ["id", "function_info_index", "count", "size", "children"],
    sample_fields: ["timestamp_us", "last_assigned_id"],
    location_fields: ["object_index", "script_id", "line", "column"],
  };
  return JSON.stringify({ meta, node_count: nodeCount, edge_count: edgeCount, trace_function_count: 0 });
}

class Writer {
  private bytes = new Uint8Array(PIECE_BYTES + SLACK_BYTES);
  private length = 0;
  private nextNodeId: number;
  /** Of the string that is being written, or -1 between two. */
  private unitsLeft = -1;

  constructor(private readonly graph: Graph) {
    if (nextId + 2 * graph.nodeCount > MOST_IDS) nextId = 1;
    this.nextNodeId = nextId;
    nextId += 2 * graph.nodeCount;
  }

  *pieces(): Generator<Uint8Array<ArrayBuffer>, void> {
    const { graph } = this;
    for (const queue of [graph.nodeNames, graph.nodes, graph.edgeNames, graph.targets, graph.strings]) queue.rewind();
    this.text(`{"snapshot":${header(graph)},\n"nodes":[`);
    for (let done = 0; (done = this.nodes(done)) < graph.nodeCount;) yield this.take();
    yield this.take();
    this.text('],\n"edges":[');
    for (let done = 0; (done = this.edges(done)) < graph.edgeCount;) yield this.take();
    yield this.take();
    this.text('],\n"trace_function_infos":[],\n"trace_tree":[],\n"samples":[],\n"locations":[],\n"strings":[');
    for (let done = 0; (done = this.strings(done, graph.strings)) < graph.stringCount;) yield this.take();
    graph.shelf.close();
    this.text("]}\n");
    yield this.take();
  }

  // Each of these three fills the piece, and returns how many items have been written in all.

  private nodes(done: number): number {
    const { nodeNames, nodes, nodeCount } = this.graph;
    for (; done < nodeCount && this.length < PIECE_BYTES; done++, this.nextNodeId += 2) {
      this.typeAndName(nodeNames.shift(), done);
      this.field(this.nextNodeId);
      this.field(nodes.shift());
      this.field(nodes.shift());
      this.text(",0,0\n");
    }
    return done;
  }

  private edges(done: number): number {
    const { edgeNames, targets, edgeCount } = this.graph;
    const nodeWidth = NODE_FIELDS.split(" ").length;
    for (; done < edgeCount && this.length < PIECE_BYTES; done++) {
      this.typeAndName(edgeNames.shift(), done);
      this.field(targets.shift() * nodeWidth);
      this.byte(NEW_LINE);
    }
    return done;
  }

  private strings(done: number, strings: Varints): number {
    while (done < this.graph.stringCount && this.length < PIECE_BYTES) {
      if (this.unitsLeft < 0) {
        this.text(done ? ',\n"' : '"');
        this.unitsLeft = strings.shift();
      } else if (this.unitsLeft-- > 0) {
        const unit = strings.shift();
        if (unit >= 32 && unit < 127 && unit !== QUOTE && unit !== BACKSLASH) this.byte(unit);
        else this.text(`\\u${unit.toString(16).padStart(4, "0")}`);
      } else {
        this.byte(QUOTE);
        done++;
      }
    }
    return done;
  }

  private typeAndName(packed: number, item: number): void {
    if (item) this.byte(COMMA);
    this.number(packed & (TYPE_COUNT - 1));
    this.field(Math.floor(packed / TYPE_COUNT));
  }

  private field(value: number): void {
    this.byte(COMMA);
    this.number(value);
  }

  /** Below 2^32. */
  private number(value: number): void {
    let digits = 1;
    for (let limit = 10; value >= limit; limit *= 10) digits++;
    for (let at = (this.length += digits) - 1, rest = value >>> 0; digits--; at--) {
      const tenth = (rest / 10) >>> 0;
      this.bytes[at] = ZERO + rest - 10 * tenth;
      rest = tenth;
    }
  }

  private text(ascii: string): void {
    for (let at = 0; at < ascii.length; at++) this.byte(ascii.charCodeAt(at));
  }

  private byte(code: number): void {
    this.bytes[this.length++] = code;
  }

  private take(): Uint8Array<ArrayBuffer> {
    const piece = this.bytes.slice(0, this.length);
    this.length = 0;
    return piece;
  }
}

/** It uses up the graph. */
export function piecesOf(graph: Graph): Generator<Uint8Array<ArrayBuffer>, void> {
  return new Writer(graph).pieces();
}

/** A piece is made only when the reader asks for it. */
export function streamOf(graph: Graph): ReadableStream<Uint8Array> {
  const pieces = piecesOf(graph);
  return new ReadableStream({
    pull(controller): void {
      const { done, value } = pieces.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => graph.shelf.close(),
  });
}
