// Measures one snapshot of one heap, and prints the figures as JSON. The arguments are the subject and the scale.
// The data is copies of @mdn/browser-compat-data, each parsed anew, as shared objects or as plain ones.

import { getHeapSnapshot } from "node:v8";
import { Heap } from "../../host/index-node.js";
import { cpuMs } from "../measure/cpu.js";
import type { SnapshotFigures, SnapshotSubject } from "./snapshot-table.js";
import { readData } from "./subjects.js";

interface Filled {
  liveBytes: number;
  snapshot(): AsyncIterable<Uint8Array>;
}

const LARGE_BYTES = 1e9;
const PIECES_BETWEEN_SAMPLES = 64;

async function fillEbb(scale: number, leastBytes: number): Promise<Filled> {
  const heap = await Heap.create();
  const data = readData(scale);
  const liveBytes = async (): Promise<number> => (await heap.collect(), heap.stats().liveBytes);
  heap.root.copies = [data];
  const copies = Math.ceil(leastBytes / (await liveBytes()));
  for (let copy = 1; copy < copies; copy++) heap.root.copies.push(data);
  return { liveBytes: await liveBytes(), snapshot: () => heap.snapshot() as unknown as AsyncIterable<Uint8Array> };
}

/** The snapshot covers Node's own objects too. */
function fillPlain(scale: number): Filled {
  Object.assign(globalThis, { data: readData(scale) });
  globalThis.gc!();
  return { liveBytes: process.memoryUsage().heapUsed, snapshot: getHeapSnapshot };
}

async function measure(subject: SnapshotSubject, scale: number): Promise<SnapshotFigures> {
  const leastBytes = subject === "large" ? LARGE_BYTES * scale ** 2 : 0;
  const { liveBytes, snapshot } = subject === "plain" ? fillPlain(scale) : await fillEbb(scale, leastBytes);
  globalThis.gc!();
  const [start, startMs] = [process.memoryUsage(), cpuMs()];
  const stream = snapshot();
  const stillMs = cpuMs() - startMs;
  // Memory that the allocator had to spare does not show as a rise.
  const { rss, arrayBuffers } = process.memoryUsage();
  let [fileBytes, mostBytes, pieces] = [0, Math.max(rss, start.rss + arrayBuffers - start.arrayBuffers), 0];
  for await (const piece of stream) {
    fileBytes += piece.length;
    if (pieces++ % PIECES_BETWEEN_SAMPLES === 0) mostBytes = Math.max(mostBytes, process.memoryUsage.rss());
  }
  return { liveBytes, stillMs, totalMs: cpuMs() - startMs, extraBytes: mostBytes - start.rss, fileBytes };
}

console.log(JSON.stringify(await measure(process.argv[2] as SnapshotSubject, Number(process.argv[3]))));
