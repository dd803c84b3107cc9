// A process that times one Kotlin workload once, on Ebb or on the engine's own WasmGC.

import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";
import { answer, readJob } from "../measure/job.js";
import { fold } from "../measure/loop.js";

export interface KotlinJob {
  runtime: "ebb" | "v8";
  file: string;
  /** The position in the list of workloads.kt. */
  workload: number;
  batches: number;
}

export interface KotlinTiming {
  runMs: number;
  cpuMs: number;
  worstBatchMs: number;
  checksum: number;
}

interface Workloads {
  prepare(index: number): void;
  batch(): number;
}

/** This share of the batches runs first, untimed, so that the engine has optimised the code. */
const WARM_UP = 0.25;

async function measure({ runtime, file, workload, batches }: KotlinJob): Promise<KotlinTiming> {
  const wasi = new WASI({ version: "preview1" });
  const [program, imports] = [readFileSync(file), { wasi_snapshot_preview1: wasi.wasiImport }];
  const heap =
    runtime === "ebb" && (await (await import("../../host/index-node.js")).Heap.create({ program, imports }));
  const { exports } = heap || (await WebAssembly.instantiate(program, imports)).instance;
  wasi.start({ exports });
  const { prepare, batch } = exports as unknown as Workloads;
  prepare(workload);
  for (let left = batches * WARM_UP; left > 0; left--) batch();

  const [cpuBefore, startMs] = [process.cpuUsage(), performance.now()];
  let [checksum, worstBatchMs, nowMs] = [0, 0, startMs];
  for (let left = batches; left > 0; left--) {
    const beforeMs = nowMs;
    checksum = fold(checksum, batch());
    nowMs = performance.now();
    worstBatchMs = Math.max(worstBatchMs, nowMs - beforeMs);
  }
  const cpu = process.cpuUsage(cpuBefore);
  if (heap) await heap.close();
  return { runMs: nowMs - startMs, cpuMs: (cpu.user + cpu.system) / 1000, worstBatchMs, checksum };
}

await answer(() => measure(readJob<KotlinJob>()));
