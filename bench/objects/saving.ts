// Measures saving one subject, and restoring it in a new process, and prints the figures as JSON. The arguments are the
// subject and the scale. The new process runs this file too, and is also given the saved file.

import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { serialize } from "node:v8";
import { Heap } from "../../host/index-node.js";
import { cpuMs } from "../measure/cpu.js";
import type { RestoreFigures, SavingFigures, SavingSubject } from "./saving-table.js";
import { readData, walk, type Data } from "./subjects.js";

const [subject, scale, savedFile] = process.argv.slice(2) as [SavingSubject, string, string?];
const COPIES = subject === "large" ? 50 : 1;
const RUNS = 3;

interface Cost<Result> {
  result: Result;
  ms: number;
  cpuMs: number;
  /** Until `work` returned its promise: the time, and how far the process had grown. */
  blockedMs: number;
  grownBytes: number;
}

async function costOf<Result>(work: () => Result | Promise<Result>): Promise<Cost<Result>> {
  globalThis.gc!();
  const [startBytes, startCpuMs, startMs] = [process.memoryUsage.rss(), cpuMs(), performance.now()];
  const pending = work();
  const [blockedMs, grownBytes] = [performance.now() - startMs, process.memoryUsage.rss() - startBytes];
  const result = await pending;
  return { result, ms: performance.now() - startMs, cpuMs: cpuMs() - startCpuMs, blockedMs, grownBytes };
}

async function costsOf(runs: number, work: () => unknown): Promise<{ first: Cost<unknown>; least: Cost<unknown> }> {
  const costs: Cost<unknown>[] = [];
  while (costs.length < runs) costs.push(await costOf(work));
  return { first: costs[0], least: costs.reduce((least, cost) => (cost.ms < least.ms ? cost : least)) };
}

async function measureRestore(file: string): Promise<RestoreFigures> {
  const text = JSON.stringify(readData(Number(scale)));
  const parse = await costOf((): Data => JSON.parse(text));
  const expected = walk(parse.result);
  const restore = await costOf(() => Heap.createSync({ restore: file }));
  const heap = restore.result;
  const { usedBytes } = heap.stats();
  if (walk(heap.toJS(heap.root.copies[COPIES - 1])) !== expected) throw new Error("The restored data differs.");
  await heap.close();
  return {
    restoreMs: restore.ms,
    restoreCpuMs: restore.cpuMs,
    parseMs: COPIES * parse.ms,
    restoreExtraBytes: Math.max(restore.grownBytes - usedBytes, 0),
  };
}

async function measureSave(): Promise<SavingFigures> {
  const data = readData(Number(scale));
  const heap = await Heap.create();
  heap.root.copies = [];
  while (heap.root.copies.length < COPIES) heap.root.copies.push(subject === "frozen" ? heap.freeze(data) : data);
  await heap.collect();
  const { liveBytes } = heap.stats();
  // The harness runs this in a scratch folder.
  const file = `${subject}.ebb`;
  const serializing = await costsOf(RUNS, () => void serialize(data));
  const { first, least } = await costsOf(COPIES > 1 ? 1 : RUNS, () => heap.save(file));
  await heap.close();
  const words = ["--expose-gc", fileURLToPath(import.meta.url), subject, scale, file];
  return {
    ...(JSON.parse(execFileSync(process.execPath, words, { encoding: "utf8" })) as RestoreFigures),
    liveBytes,
    fileBytes: statSync(file).size,
    firstSaveMs: first.ms,
    saveMs: least.ms,
    saveCpuMs: least.cpuMs,
    heldMs: least.blockedMs,
    serializeMs: COPIES * serializing.least.ms,
    saveExtraBytes: Math.max(first.grownBytes, 0),
  };
}

console.log(JSON.stringify(await (savedFile ? measureRestore(savedFile) : measureSave())));
