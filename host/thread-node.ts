// The entry point of every thread that Ebb starts in Node.

import { builtin } from "./platform/builtins-node.js";
import type { HeapJob } from "./platform/jobs.js";
import { writeAll } from "./platform/output-node.js";
import { runJob } from "./start/run-job.js";

const { workerData } = builtin("worker_threads");
const { job } = workerData as { job: HeapJob };

/** A worker's own streams need its event loop, which a pool worker never returns to. */
function directStream(descriptor: number): NodeJS.WritableStream {
  return new (builtin("stream").Writable)({
    write(chunk: Buffer, _encoding, done): void {
      writeAll(descriptor, chunk);
      done();
    },
  });
}

if (job.role === "serve" || job.role === "run")
  globalThis.console = new (builtin("console").Console)(directStream(1), directStream(2));
// `Atomics.waitAsync` alone does not keep a thread alive.
const keepAlive = setInterval(() => undefined, 2 ** 30);
// A rejection ends the thread, with an error event for its parent.
void runJob(job).finally(() => clearInterval(keepAlive));
