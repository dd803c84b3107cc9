// `heap.threads()`: what each thread of a heap is doing.

import { SEATS } from "../../assembly/layout/owners.js";
import { Awaited } from "../../assembly/layout/waits.js";
import { WorkerState } from "../../assembly/library/threads/pool-layout.js";
import type { Mutator } from "../core/mutator.js";
import { ownersOf, threadIdOf } from "../core/owners.js";
import type { ShownWait } from "../core/wait-board.js";
import { waitsOf } from "../core/wait-cycles.js";
import { poolOf } from "./pool.js";

export interface ThreadInfo {
  /** In Node, its `threadId`. Errors call it by this number. */
  id: number;
  /** A `user` thread has made the heap or attached to it. */
  kind: "user" | "pool" | "collector";
  /** `running` is in WebAssembly. `outside` is in JavaScript or its event loop. `idle` has no task, or no work. */
  state: "running" | "waiting" | "outside" | "idle";
  /** Present while it is `waiting`. */
  waitingFor?: {
    kind: "Mutex" | "ReadWriteLock" | "Condition" | "Channel" | "task";
    /** The id of the thread that holds the lock, or runs the task. */
    thread?: number;
    /** The file and line of the call that waits. */
    place?: string;
  };
}

function describeWait(mutator: Mutator, { awaited, holder, place }: ShownWait): ThreadInfo["waitingFor"] {
  const hostId = holder && ownersOf(mutator).hostIdOf(holder);
  return {
    kind: awaited >= Awaited.Task ? "task" : (Awaited[awaited] as "Mutex"),
    ...(hostId ? { thread: threadIdOf(hostId) } : {}),
    ...(place ? { place } : {}),
  };
}

export function listThreads(mutator: Mutator): ThreadInfo[] {
  const { exports } = mutator.collector;
  if (exports.isHalted()) throw mutator.collector.haltError();
  const workers = poolOf(mutator)?.places.statesByHostId();
  const threads = new Map<number, ThreadInfo>();
  for (let seat = 0; seat < SEATS; seat++) {
    const hostId = exports.hostIdAt(seat);
    if (!hostId) continue;
    const id = threadIdOf(hostId);
    const kind = exports.isCollectorAt(seat) ? "collector" : workers?.has(hostId) ? "pool" : "user";
    const wait = waitsOf(mutator).at(seat);
    const isRunning = exports.isRunningAt(seat);
    const isIdle = kind === "collector" ? !isRunning : workers?.get(hostId) === WorkerState.Idle;
    if (wait) threads.set(id, { id, kind, state: "waiting", waitingFor: describeWait(mutator, wait) });
    // A thread that is attached more than once is busy in one seat at most.
    else if ((threads.get(id)?.state ?? "outside") === "outside")
      threads.set(id, { id, kind, state: isIdle ? "idle" : isRunning ? "running" : "outside" });
  }
  return [...threads.values()].sort((first, second) => first.id - second.id);
}
