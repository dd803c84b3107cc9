// In a browser a worker starts only while its creator is idle, which a WasmGC program never is. So one thread does
// nothing but start the others. They ask it through a shared table of reports.

import { SERVICES_MODULE } from "../../abi/wasmgc.js";
import { instantiateCollector } from "../control/instantiate.js";
import type { Collector } from "../core/collector.js";
import type { Shared } from "../platform/shared.js";
import { platform } from "../platform/platform.js";
import { waitAsync } from "../platform/wait-async.js";

/** The words through which a spawned thread reports. */
export enum Report {
  IsDone,
  Result,
  /** As `platform.systemId`. */
  SystemId,
  /** Only in the table. */
  State,
  Argument,
  Count,
}

/** A report's spawner makes each change, except that to `Started`. */
enum State {
  Free,
  Taken,
  Wanted,
  Started,
}

/** The table's first words. */
enum Word {
  IsReady,
  Requests,
  Count,
}

const MOST_UNJOINED = 1024;
const POLL_MS = 10;
/** How soon the starter follows the heap's end. */
const END_POLL_MS = 200;
const READY_PATIENCE_MS = 30_000;

export const newWords = (count: number): Int32Array =>
  new Int32Array(new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT));

function* reportsIn(table: Int32Array): Generator<Int32Array> {
  for (let at = Word.Count; at < table.length; at += Report.Count) yield table.subarray(at, at + Report.Count);
}

const changes = (report: Int32Array, from: State, to: State): boolean =>
  Atomics.compareExchange(report, Report.State, from, to) === Number(from);

export function startSpawned(collector: Collector, argument: number, report: Int32Array): void {
  const fail = (error: unknown): void => collector.halt(`A spawned thread failed: ${String(error)}`);
  platform.startPoolThread({ role: "run", shared: collector.shared, argument, report }, fail, (hostId) =>
    collector.exports.noteDeath(hostId),
  );
}

/** For the heap's creator, before the program runs. It does nothing where no starter is needed or possible. */
export function openStarter(
  { shared }: Collector,
  life: { whenDropped(ending: () => void): void },
): Promise<void> | undefined {
  if (platform.startsWorkersPromptly || !platform.hasWorkers || !platform.canShareMemory || !shared.program) return;
  const imports = WebAssembly.Module.imports(shared.program);
  if (!imports.some(({ module, name }) => module === SERVICES_MODULE && name === "spawn")) return;
  const table = (shared.spawns = newWords(Word.Count + MOST_UNJOINED * Report.Count));
  const fail = (): void => {
    Atomics.store(table, Word.IsReady, -1);
    Atomics.notify(table, Word.IsReady);
  };
  try {
    const thread = platform.startPoolThread({ role: "start", shared }, fail, fail);
    life.whenDropped(() => void thread.terminate());
  } catch {
    fail();
  }
  return untilReady(table);
}

async function untilReady(table: Int32Array): Promise<void> {
  const deadline = platform.nowMs() + READY_PATIENCE_MS;
  while (!Atomics.load(table, Word.IsReady) && platform.nowMs() < deadline)
    await waitAsync(table, Word.IsReady, 0, READY_PATIENCE_MS, POLL_MS);
}

export const isReady = (table: Int32Array): boolean => Atomics.load(table, Word.IsReady) === 1;

/** Returns the thread's report, which `releaseReport` must get in the end. */
export function askStarter(table: Int32Array, argument: number): Int32Array {
  for (const report of reportsIn(table)) {
    if (!changes(report, State.Free, State.Taken)) continue;
    report.fill(0, 0, Report.State)[Report.Argument] = argument;
    Atomics.store(report, Report.State, State.Wanted);
    Atomics.add(table, Word.Requests, 1);
    Atomics.notify(table, Word.Requests);
    return report;
  }
  throw new RangeError(`Cannot spawn: ${MOST_UNJOINED} threads have yet to be joined.`);
}

export const releaseReport = (report: Int32Array): void => void Atomics.store(report, Report.State, State.Free);

/** The starter's life. Its workers end with it. */
export async function runStarter(shared: Shared): Promise<void> {
  const [table, collector] = [shared.spawns!, instantiateCollector(shared)];
  Atomics.store(table, Word.IsReady, 1);
  Atomics.notify(table, Word.IsReady);
  while (!collector.exports.isHalted()) {
    const requests = Atomics.load(table, Word.Requests);
    for (const report of reportsIn(table))
      if (changes(report, State.Wanted, State.Started)) startSpawned(collector, report[Report.Argument], report);
    await waitAsync(table, Word.Requests, requests, END_POLL_MS, POLL_MS);
  }
}
