// `ebb run`: loads a program, calls its `_start` and its main on one or more threads, and prints the outcome.

import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { MAX_THREADS } from "../../assembly/layout/gauges.js";
import { formatBytes, formatCount, formatMs } from "../../report/format.js";
import type { HeapStats } from "../../host/index.js";
import { MOST_COLLECTOR_THREADS, usualCollectorThreads } from "../../host/core/options.js";
import { MANIFEST_SECTION, WASI_MODULE } from "../../abi/manifest.js";
import { isLowered } from "../../abi/wasmgc.js";
import { prepareOutput, readInput } from "../files.js";
import { COMMAND_EXPORT, REACTOR_EXPORT } from "./entry.js";
import { runAlone, runOnWorkers } from "./mutators.js";
import { requestSnapshot } from "./snapshot-request.js";

export interface RunFlags {
  threads: number;
  maxHeap?: number;
  collectorThreads?: number;
  pauseGoal?: number;
  verify?: boolean;
  stress?: boolean;
  log?: string;
  heapSnapshot?: string;
  stats?: boolean;
  debug?: boolean;
  config?: string;
}

const WASM_MAGIC = "\0asm";

export async function run(file: string, args: string[], flags: RunFlags): Promise<void> {
  const { threads, maxHeap: maxBytes, collectorThreads, pauseGoal: pauseGoalMs, verify, stress, log } = flags;
  checkThreadCount(flags);
  const content = readInput(file);
  if (log !== undefined) prepareOutput(log, file);
  const { heapSnapshot } = flags;
  if (heapSnapshot !== undefined) prepareOutput(heapSnapshot, file);
  if (heapSnapshot !== undefined && log !== undefined && resolve(heapSnapshot) === resolve(log))
    throw new Error(`--log and --heap-snapshot both name ${log}`);
  const isBuilt = /\.wasm$/i.test(file) || String.fromCharCode(...content.subarray(0, 4)) === WASM_MAGIC;
  const program = compileRunnable(isBuilt ? content : await compileSource(file, flags), file);
  const usesWasi = WebAssembly.Module.imports(program).some(({ module }) => module === WASI_MODULE);
  if (args.length > 0 && !usesWasi) throw new Error(`too many arguments: ${file} does not use WASI`);

  const options = { program, maxBytes, collectorThreads, pauseGoalMs, verify, stress, log };
  const snapshot = heapSnapshot === undefined ? undefined : requestSnapshot(heapSnapshot);
  const command = { options, threads, wasiArgs: usesWasi ? [file, ...args] : undefined, snapshot };
  const { results, stats, exitStatus } = await (threads === 1 ? runAlone(command) : runOnWorkers(command));
  for (const result of results) if (result !== undefined) console.log(String(result));
  if (flags.stats && stats) console.log(describeStats(stats));
  // Exiting ends any threads that are still running.
  if (exitStatus !== undefined) process.stdout.write("", () => process.exit(exitStatus));
}

function checkThreadCount({
  threads,
  collectorThreads = usualCollectorThreads(availableParallelism()),
}: RunFlags): void {
  if (collectorThreads > MOST_COLLECTOR_THREADS)
    throw new Error(`--collector-threads ${collectorThreads} is too many: the most is ${MOST_COLLECTOR_THREADS}`);
  if (threads + collectorThreads <= MAX_THREADS) return;
  throw new Error(
    `--threads ${threads} is too many: a heap takes ${MAX_THREADS} threads, and the collector has ${collectorThreads} of them`,
  );
}

async function compileSource(file: string, { debug, config }: RunFlags): Promise<Uint8Array<ArrayBuffer>> {
  const { compile } = await import("../build.js");
  return new Uint8Array(await compile(file, debug, config === undefined ? [] : ["--config", config]));
}

function compileRunnable(program: Uint8Array<ArrayBuffer>, file: string): WebAssembly.Module {
  if (!WebAssembly.validate(program))
    throw new Error(`${file} is not a valid WebAssembly module. If it uses WasmGC, pass it through \`ebb link\``);
  const module = new WebAssembly.Module(program);
  if (WebAssembly.Module.customSections(module, MANIFEST_SECTION).length === 0) {
    throw new Error(
      `${file} was not built by ebb. Compile its source with \`ebb build\`, or pass another compiler's module through \`ebb link\``,
    );
  }
  const functions = WebAssembly.Module.exports(module)
    .filter(({ kind, name }) => kind === "function" && !name.startsWith("__"))
    .map(({ name }) => name);
  const entries = ["main", COMMAND_EXPORT, ...(isLowered(module) ? [REACTOR_EXPORT] : [])];
  if (!entries.some((name) => functions.includes(name))) {
    const others = functions.length > 0 ? ` (it exports ${functions.join(", ")})` : "";
    throw new Error(`${file} has no main to call${others}. Add \`export function main(): void\``);
  }
  return module;
}

function describeStats(stats: HeapStats): string {
  const { pauses } = stats;
  const rows = {
    cycles: `${formatCount(stats.youngCycles)} young, ${formatCount(stats.oldCycles)} old`,
    allocated: formatBytes(stats.allocatedBytes),
    moved: formatBytes(stats.relocatedBytes),
    promoted: formatBytes(stats.promotedBytes),
    heap: `${formatBytes(stats.liveBytes)} live, ${formatBytes(stats.usedBytes)} used, ${formatBytes(stats.committedBytes)} committed`,
    "longest pause": formatMs(stats.longestPauseMs),
    pauses: `${formatCount(pauses.count)} taking ${formatMs(pauses.totalMs)}: p50 ${formatMs(pauses.p50Ms)}, p99 ${formatMs(pauses.p99Ms)}, p99.99 ${formatMs(pauses.p9999Ms)}`,
    assists: formatCount(stats.assists),
    stalls: formatCount(stats.stalls),
  };
  return Object.entries(rows)
    .map(([name, value]) => `${name.padEnd(15)}${value}`)
    .join("\n");
}
