// Node reports a worker's death only through its parent's event loop, which may be the very thread
// that is waiting for the dead one. On Linux any thread can ask the system instead.

import { builtin } from "./builtins-node.js";

const { existsSync, readlinkSync } = builtin("fs");

function ownSystemId(): number {
  try {
    return Number(builtin("path").basename(readlinkSync("/proc/thread-self")));
  } catch {
    return 0;
  }
}

export const systemId = ownSystemId();

const isListed = (id: number): boolean => existsSync(`/proc/self/task/${id}`);

/** A thread that cannot even see itself listed knows nothing of the others. */
export function hasEnded(id: number): boolean {
  return id !== 0 && !isListed(id) && isListed(systemId);
}
