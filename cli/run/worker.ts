// One mutator thread of `ebb run --threads N`.

import { Console } from "node:console";
import { once } from "node:events";
import { Writable } from "node:stream";
import { parentPort, workerData } from "node:worker_threads";
import type { Heap, HeapToken } from "../../host/index.js";
import { nodeSystem } from "../../host/platform/system-node.js";
import { entryOf, heapOptionsOf } from "./entry.js";
import { announceFailure, closeWithStats, startMutator, type Assignment, type Outcome } from "./mutators.js";
import { snapshotAfterFailure, snapshotAtEnd } from "./snapshot-request.js";

const assignment = workerData as Assignment;
const parent = parentPort!;
const { command } = assignment;
const entry = await entryOf(command);
let ownHeap: Heap | undefined;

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
  const heap = (ownHeap = await entry.Heap.create(heapOptionsOf(command, entry)));
  const others = Array.from({ length: command.threads - 1 }, () =>
    startMutator({ role: "attach", command, token: heap.token, failures: assignment.failures }),
  );
  for (const worker of others) heap.watch(worker);
  const nextMessages = (): Promise<unknown[][]> => Promise.all(others.map((worker) => once(worker, "message")));

  await nextMessages();
  const finished = nextMessages();
  for (const worker of others) worker.postMessage("start");
  const results = [entry.call(heap), ...(await finished).map(([result]) => result)];
  await snapshotAtEnd(heap, command.snapshot);
  for (const worker of others) worker.postMessage("close");
  return { results, stats: await closeWithStats(heap) };
}

async function attachAndRun(token: HeapToken): Promise<void> {
  const heap = (ownHeap = await entry.Heap.attach(token, { imports: entry.imports }));
  parent.postMessage("attached");
  await once(parent, "message");
  const result = entry.call(heap);
  // The snapshot is to show what this thread's variables hold.
  if (!command.snapshot) await heap.close();
  parent.postMessage(result);
  await once(parent, "message");
}

globalThis.console = new Console(directStream(1), directStream(2));
try {
  if (assignment.role === "create") parent.postMessage(await createAndRun());
  else await attachAndRun(assignment.token);
} catch (error) {
  await snapshotAfterFailure(ownHeap, command.snapshot);
  announceFailure(assignment.failures, error);
}
