// Output that does not wait for an event loop. A worker's own streams need its own, and the main thread's.

import { builtin } from "./builtins-node.js";

const FULL_PIPE_WAIT_MS = 1;

export function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += builtin("fs").writeSync(descriptor, bytes, written);
    } catch (error) {
      // As with any console, other errors lose the output and nothing more.
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_WAIT_MS);
    }
  }
}
