// The entry point of a pool thread in Node.

import { Console } from "node:console";
import { Writable } from "node:stream";
import { parentPort, workerData } from "node:worker_threads";
import type { PoolJob } from "./platform/jobs.js";
import { writeAll } from "./platform/output-node.js";
import { runJob } from "./start/run-job.js";

/** A worker's own streams need its event loop, which a pool worker never returns to. */
function directStream(descriptor: number): Writable {
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      writeAll(descriptor, chunk);
      done();
    },
  });
}

globalThis.console = new Console(directStream(1), directStream(2));
// `Atomics.waitAsync` alone does not keep a thread alive.
parentPort!.ref();
await runJob(workerData as PoolJob);
parentPort!.unref();
