// Mixed work with the verifier on, while workers come, go and are terminated. Memory must stay flat.
// Usage: node test/soak/soak.js [minutes] [--stress]

import assert from "node:assert/strict";
import { once } from "node:events";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { Gauge } from "../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES } from "../../dist/assembly/layout/heap.js";
import { Heap } from "../../dist/host/index.js";
import { mutatorOf } from "../../dist/host/internal.js";
import { buildForEbb } from "../collector/support/programs.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { checkRecord, workOneRound } from "./work.js";

const MIB = 1 << 20;
const WORKERS = 3;
const SAMPLES = 30;
/** How far the lowest sample may rise from the middle third of the run to the last. The first is the warm-up. */
const MOST_GROWTH = 1.1;
const SLACK_MIB = 1;
const PATIENCE_MS = 120_000;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { stress: { type: "boolean", default: false } },
});
const minutes = Number(positionals[0] ?? 30);
assert(minutes > 0, "The length must be a number of minutes.");

const random = randomFrom(chooseSeed("Soak"));
const heap = await Heap.create({
  program: await buildForEbb("test/faults/programs/churn.ts"),
  verify: true,
  stress: values.stress,
});
heap.root.records = new Map();

// No timer fires on a thread that hangs in Wasm.
const watchdog = new Worker(new URL("../collector/support/watchdog-thread.js", import.meta.url), {
  workerData: PATIENCE_MS,
});
watchdog.unref();

const ended = { left: 0, terminated: 0 };
let isResting = false;

async function keepOneWorkerRunning() {
  while (!isResting) {
    const isDoomed = random(3) === 0;
    const workerData = { token: heap.token, seed: random(2 ** 31), rounds: isDoomed ? Infinity : 1 + random(200) };
    const worker = new Worker(new URL("worker.js", import.meta.url), { workerData });
    heap.watch(worker);
    if (isDoomed) setTimeout(() => worker.terminate(), random(3000));
    await once(worker, "exit", { signal: AbortSignal.timeout(PATIENCE_MS) });
    ended[isDoomed ? "terminated" : "left"]++;
  }
}

function startWorkers() {
  isResting = false;
  return Promise.all(Array.from({ length: WORKERS }, keepOneWorkerRunning));
}

/** What is allocated during a collection counts as live, so only the second one, with the workers gone, is measured. */
async function sample(workers) {
  assert(heap.exports.audit() > 0);
  heap.scope(() => heap.root.records.forEach((record) => checkRecord(heap, record)));
  await heap.collect();
  isResting = true;
  await workers;
  await heap.collect();
  const { liveBytes, committedBytes } = heap.stats();
  return { live: liveBytes / MIB, committed: committedBytes / MIB, resident: process.memoryUsage.rss() / MIB };
}

const { collector } = mutatorOf(heap);
const mebibytesOf = (gauge) => ((collector.read(gauge) * PAGE_BYTES) / MIB).toFixed(0);
const record = { mappedMiB: 0, cycles: 0, cycleEndMs: 0 };

/** Committed memory is the most that was ever in use. This says what the heap looked like at each new record. */
function explainNewRecord(elapsedMinutes) {
  if (collector.read(Gauge.YoungCycles) !== record.cycles)
    Object.assign(record, { cycles: collector.read(Gauge.YoungCycles), cycleEndMs: performance.now() });
  const mappedMiB = Number(mebibytesOf(Gauge.MappedPages));
  if (mappedMiB < record.mappedMiB + 2) return;
  record.mappedMiB = mappedMiB;
  console.log(
    `${elapsedMinutes.toFixed(2)} min: ${mappedMiB} MiB mapped, ${mebibytesOf(Gauge.UsedPages)} in use, ` +
      `${mebibytesOf(Gauge.OldPages)} old, urgent from ${mebibytesOf(Gauge.UrgentPages)}; ` +
      `${(collector.read(Gauge.OldMarkedBytes) / MIB).toFixed(0)} last marked; ` +
      `the last young cycle ended ${(performance.now() - record.cycleEndMs).toFixed(0)} ms ago`,
  );
}

let workers = startWorkers();
const start = performance.now();
const samples = [];
while (samples.length < SAMPLES) {
  watchdog.postMessage("arm");
  workOneRound(heap, random);
  if (random(20) === 0) heap.exports.renewWeak(random(2 ** 31));
  await yieldToEvents();
  const elapsedMinutes = (performance.now() - start) / 60_000;
  explainNewRecord(elapsedMinutes);
  if (elapsedMinutes < (minutes * (samples.length + 1)) / SAMPLES) continue;
  samples.push(await sample(workers));
  if (samples.length < SAMPLES) workers = startWorkers();
  console.log(
    `${elapsedMinutes.toFixed(1)} min:`,
    Object.entries(samples.at(-1))
      .map(([name, size]) => `${name} ${size.toFixed(1)} MiB`)
      .join(", "),
  );
}

heap.exports.dropAll();
await heap.collect();
assert.equal(heap.exports.unfinalized(), 0, "finalization callbacks that never ran");
const { youngCycles, oldCycles, allocatedBytes, relocatedBytes } = heap.stats();
console.log({
  youngCycles,
  oldCycles,
  allocatedMiB: Math.round(allocatedBytes / MIB),
  relocatedMiB: Math.round(relocatedBytes / MIB),
  ...ended,
});
await heap.close();

// The data is random, and so is its size. A leak raises the lowest sample.
const leastOfThird = (name, third) =>
  Math.min(...samples.slice((third * SAMPLES) / 3, ((third + 1) * SAMPLES) / 3).map((row) => row[name]));
for (const name of Object.keys(samples[0])) {
  const [middle, last] = [leastOfThird(name, 1), leastOfThird(name, 2)];
  console.log(`Least ${name}: ${middle.toFixed(1)} MiB in the middle third, ${last.toFixed(1)} MiB in the last`);
  if (last > middle * MOST_GROWTH + SLACK_MIB) {
    console.error(`The ${name} memory is not flat.`);
    process.exitCode = 1;
  }
}
