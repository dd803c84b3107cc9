// Measures warm reads and copies of one kind of data, and prints the figures as JSON. The arguments are the kind and
// the scale. Each kind has a process of its own, so that the engine tunes the same code to it alone.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Heap } from "../../host/index.js";
import { leastCpuMs } from "../measure/cpu.js";
import { installed, walk, type Data, type DataKind } from "./subjects.js";

export interface ReadingFigures {
  fieldsMs: number;
  keysMs: number;
  scanMs: number;
  /** For plain objects, both are `structuredClone`. */
  copyInMs: number;
  copyOutMs: number;
  /** Of all that was read, which every kind must agree on. */
  checksum: number;
}

const load = createRequire(import.meta.url);
const acorn = load(installed("acorn")) as typeof import("acorn");
const { full } = load(installed("acorn-walk")) as typeof import("acorn-walk");

const ROWS = 100_000;
const SCANS = 10;
const [WALK_RUNS, COPY_RUNS] = [5, 3];

/** The statements of the TypeScript compiler, or that share of them, as plain objects. */
function syntaxTree(scale: number): Data {
  const source = readFileSync(installed("typescript/lib/_tsc.js"), "utf8");
  const tree = acorn.parse(source, { ecmaVersion: "latest" });
  tree.body.length = Math.ceil(tree.body.length * Math.min(scale, 1));
  return JSON.parse(JSON.stringify(tree));
}

function walkFields(tree: Data): number {
  let sum = 0;
  full(tree, (node) => void (sum += node.type === "Identifier" ? node.name.length : 1));
  return sum;
}

function scan(rows: Data[]): number {
  let sum = 0;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    if (row.stock > 10) sum += row.price;
  }
  return sum;
}

async function measure(kind: DataKind, scale: number): Promise<ReadingFigures> {
  const heap = kind === "plain" ? undefined : await Heap.create();
  // As it is once a worker may attach, when each call into it costs more.
  void heap?.token;
  const copyIn = (data: Data): Data =>
    !heap ? structuredClone(data) : kind === "frozen" ? heap.freeze(data) : heap.from(data);
  const hold = (data: Data): Data => (heap ? copyIn(data) : data);
  const plainTree = syntaxTree(scale);
  const tree = hold(plainTree);
  const copyInMs = leastCpuMs(COPY_RUNS, () => copyIn(plainTree));
  const copyOutMs = heap ? leastCpuMs(COPY_RUNS, () => heap.toJS(tree)) : copyInMs;
  const fieldsMs = leastCpuMs(WALK_RUNS, () => walkFields(tree));
  const keysMs = leastCpuMs(WALK_RUNS, () => walk(tree));
  const rows = hold(
    Array.from({ length: ROWS }, (_, id) => ({ id, name: `row ${id}`, price: id / 8, stock: id % 50 })),
  );
  const scanMs = leastCpuMs(WALK_RUNS, () => Array.from({ length: SCANS }, () => scan(rows))) / SCANS;
  return { fieldsMs, keysMs, scanMs, copyInMs, copyOutMs, checksum: walkFields(tree) + walk(tree) + scan(rows) };
}

console.log(JSON.stringify(await measure(process.argv[2] as DataKind, Number(process.argv[3]))));
