// One mutator thread of `ebb run --threads N`.

import { Console } from "node:console";
import { once } from "node:events";
import { Writable } from "node:stream";
import { parentPort, workerData } from "node:worker_threads";
import type { HeapToken } from "../../host/index.js";
import { nodeSystem } from "../../host/platform/system-node.js";
import { entryOf } from "./entry.js";
import { announceFailure, startMutator, type Assignment, type Outcome } from "./mutators.js";

const assignment = workerData as Assignment;
const parent = parentPort!;
const { command } = assignment;
const entry = await entryOf(command);

/** A worker's own streams need its event loop, so output would wait until main returns, or be lost in a trap. */
function directStream(descriptor: number): Writable {
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      nodeSystem.write(descriptor, chunk);
      done();
    },
  });
}

async function createAndRun(): Promise<Outcome> {
  const heap = await entry.Heap.create({ ...command.options, imports: entry.imports });
  const others = Array.from({ length: command.threads - 1 }, () =>
    startMutator({ role: "attach", command, token: heap.token, failures: assignment.failures }),
  );
  for (const worker of others) heap.watch(worker);
  const nextMessages = (): Promise<unknown[][]> => Promise.all(others.map((worker) => once(worker, "message")));

  await nextMessages();
  const finished = nextMessages();
  for (const worker of others) worker.postMessage("start");
  const results = [entry.call(heap), ...(await finished).map(([result]) => result)];
  const stats = heap.stats();
  await heap.close();
  return { results, stats };
}

async function attachAndRun(token: HeapToken): Promise<unknown> {
  const heap = await entry.Heap.attach(token, { imports: entry.imports });
  parent.postMessage("attached");
  await once(parent, "message");
  const result = entry.call(heap);
  await heap.close();
  return result;
}

globalThis.console = new Console(directStream(1), directStream(2));
try {
  parent.postMessage(await (assignment.role === "create" ? createAndRun() : attachAndRun(assignment.token)));
} catch (error) {
  announceFailure(assignment.failures, error);
}
