// The ways of holding the benchmark's data that are compared. Each runs in a process of its own.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { Heap, struct } from "../../host/index.js";

export const SUBJECTS = ["ebb", "plain", "objectbuffer"] as const;
export type SubjectName = (typeof SUBJECTS)[number];

export const DATA_KINDS = ["plain", "mutable", "frozen"] as const;
export type DataKind = (typeof DATA_KINDS)[number];

/** A copy in each worker, one owner that answers messages, or one heap: "scoped" has a scope for each query. */
export const POOL_DESIGNS = ["copies", "owner", "mutable", "scoped", "frozen"] as const;
export type PoolDesign = (typeof POOL_DESIGNS)[number];

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- arbitrary JSON
export type Data = any;

export interface Subject {
  /** Copies the data in. For plain objects that is `structuredClone`. */
  load(data: Data): Data;
  /** The memory that one more copy takes. */
  bytesFor(makeData: () => Data): Promise<number>;
  /** Resolves once a running worker has read a field of the data. */
  handOver?(held: Data, worker: Worker): Promise<unknown>;
  workerData?: unknown;
  /** An object with the number field `x`, of the quickest kind that the subject has. */
  point?: { x: number };
}

interface ObjectBuffer {
  createObjectBuffer(codecs: object, bytes: number, value: Data, options: object): Data;
  spaceLeft(held: Data): number;
}

const load = createRequire(import.meta.url);
const OBJECT_BUFFER_BYTES = 512 << 20;

/** The benchmark's inputs are development dependencies. */
export function installed(name: string): string {
  try {
    return load.resolve(name);
  } catch (error) {
    throw new Error(`The objects benchmark needs the npm package ${name}.`, { cause: error });
  }
}

/** Below full scale, that share of its largest section. */
export function readData(scale: number): Data {
  const data: Data = JSON.parse(readFileSync(installed("@mdn/browser-compat-data"), "utf8"));
  if (scale >= 1) return data;
  const features = Object.entries(data.api);
  return { __meta: data.__meta, api: Object.fromEntries(features.slice(0, Math.ceil(features.length * scale))) };
}

export function walk(value: Data): number {
  if (typeof value !== "object" || value === null) return typeof value === "string" ? value.length : 1;
  let sum = 0;
  if (Array.isArray(value)) for (let index = 0; index < value.length; index++) sum += walk(value[index]);
  else for (const key of Object.keys(value)) sum += key.length + walk(value[key]);
  return sum;
}

function reply(worker: Worker, message: unknown): Promise<unknown> {
  worker.postMessage(message);
  return once(worker, "message");
}

async function ebb(): Promise<Subject> {
  const heap = await Heap.create();
  const liveBytes = async (): Promise<number> => (await heap.collect(), heap.stats().liveBytes);
  return {
    load: (data) => heap.from(data),
    async bytesFor(makeData): Promise<number> {
      const before = await liveBytes();
      heap.root.copy = makeData();
      const bytes = (await liveBytes()) - before;
      delete heap.root.copy;
      return bytes;
    },
    handOver: (held, worker) => ((heap.root.data = held), reply(worker, null)),
    workerData: heap.token,
    point: pointAmongOthers(heap),
  };
}

/** A program has several structs, and code that they all pass through is slower than with one. */
function pointAmongOthers(heap: Heap): { x: number } {
  const others = [..."abcdef"].map((field) => new (struct("Other", { [field]: "f64" }))(heap));
  for (let round = 0; round < 100; round++) others.forEach((other) => Object.values(other));
  return new (struct("Point", { x: "f64", y: "f64" }))(heap, { x: 1 });
}

function plain(): Subject {
  const usedBytes = (): number => (globalThis.gc!(), process.memoryUsage().heapUsed);
  return {
    load: (data) => structuredClone(data),
    async bytesFor(makeData): Promise<number> {
      const before = usedBytes();
      const copies = [makeData()];
      return (usedBytes() - before) / copies.length;
    },
    handOver: (held, worker) => reply(worker, held),
  };
}

function objectBuffer(): Subject {
  const { createObjectBuffer, spaceLeft } = load(installed("@bnaya/objectbuffer")) as ObjectBuffer;
  const codecs = { textEncoder: new TextEncoder(), textDecoder: new TextDecoder() };
  const create = (data: Data): Data =>
    createObjectBuffer(codecs, OBJECT_BUFFER_BYTES, data, { useSharedArrayBuffer: true });
  return { load: create, bytesFor: async (makeData) => OBJECT_BUFFER_BYTES - spaceLeft(create(makeData())) };
}

export async function openSubject(name: SubjectName): Promise<Subject> {
  return name === "ebb" ? ebb() : name === "plain" ? plain() : objectBuffer();
}
