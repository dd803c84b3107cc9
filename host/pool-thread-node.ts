// The entry point of a pool thread in Node.

import { Console } from "node:console";
import { writeSync } from "node:fs";
import { Writable } from "node:stream";
import { parentPort, workerData } from "node:worker_threads";
import type { PoolJob } from "./threads/pool-words.js";
import { runJob } from "./threads/run-job.js";

const FULL_PIPE_WAIT_MS = 1;
const neverChanged = new Int32Array(new SharedArrayBuffer(4));

function writeAll(descriptor: number, bytes: Buffer): void {
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // As with any console, other errors lose the output and nothing more.
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return;
      Atomics.wait(neverChanged, 0, 0, FULL_PIPE_WAIT_MS);
    }
  }
}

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
