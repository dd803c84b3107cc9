// The process's own streams and clocks. They work without an event loop, which a running program holds up.

import { builtin } from "./builtins-node.js";
import { STDIN, sleep, type System } from "./system.js";

const NOT_READY_WAIT_MS = 1;

/** Node leaves pipes non-blocking. Returns 0 for a stream that has ended or is closed. */
function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === "EOF" || code === "EPIPE" || code === "EBADF") return 0;
      if (code !== "EAGAIN") throw error;
      sleep(NOT_READY_WAIT_MS);
    }
  }
}

export const nodeSystem: System = {
  write(descriptor, bytes) {
    for (let written = 0; written < bytes.length;) {
      const count = whenReady(() => builtin("fs").writeSync(descriptor, bytes, written));
      if (count === 0) return false;
      written += count;
    }
    return true;
  },
  read: (into) => whenReady(() => builtin("fs").readSync(STDIN, into)),
  isTerminal: (descriptor) => builtin("tty").isatty(descriptor),
  monotonicNanos: () => process.hrtime.bigint(),
  cpuNanos() {
    const { user, system } = process.cpuUsage();
    return BigInt(user + system) * 1000n;
  },
};
