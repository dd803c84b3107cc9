// One mutator thread of `ebb run --threads N`.

import { Console } from "node:console";
import { once } from "node:events";
import { writeSync } from "node:fs";
import { Writable } from "node:stream";
import { parentPort, workerData } from "node:worker_threads";
import { Heap, type HeapOptions, type HeapToken } from "../../host/index.js";
import { announceFailure, callMain, startMutator, type Assignment, type Outcome } from "./mutators.js";

const assignment = workerData as Assignment;
const parent = parentPort!;
const FULL_PIPE_WAIT_MS = 1;

/** A worker's own streams need its event loop, so output would wait until main returns, or be lost in a trap. */
function directStream(descriptor: number): Writable {
  const neverChanged = new Int32Array(new SharedArrayBuffer(4));
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      for (let written = 0; written < chunk.length;) {
        try {
          written += writeSync(descriptor, chunk, written);
        } catch (error) {
          if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return done(error as Error);
          Atomics.wait(neverChanged, 0, 0, FULL_PIPE_WAIT_MS);
        }
      }
      done();
    },
  });
}

async function createAndRun(options: HeapOptions, threads: number): Promise<Outcome> {
  const heap = await Heap.create(options);
  const others = Array.from({ length: threads - 1 }, () =>
    startMutator({ role: "attach", token: heap.token, failures: assignment.failures }),
  );
  for (const worker of others) heap.watch(worker);
  const nextMessages = (): Promise<unknown[][]> => Promise.all(others.map((worker) => once(worker, "message")));

  await nextMessages();
  const finished = nextMessages();
  for (const worker of others) worker.postMessage("start");
  const results = [callMain(heap), ...(await finished).map(([result]) => result)];
  const stats = heap.stats();
  await heap.close();
  return { results, stats };
}

async function attachAndRun(token: HeapToken): Promise<unknown> {
  const heap = await Heap.attach(token);
  parent.postMessage("attached");
  await once(parent, "message");
  const result = callMain(heap);
  await heap.close();
  return result;
}

globalThis.console = new Console(directStream(1), directStream(2));
try {
  parent.postMessage(
    await (assignment.role === "create"
      ? createAndRun(assignment.options, assignment.threads)
      : attachAndRun(assignment.token)),
  );
} catch (error) {
  announceFailure(assignment.failures, error);
}
