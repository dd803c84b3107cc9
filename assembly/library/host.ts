// What the library needs from JavaScript. host/threads/library-imports.ts provides it. A `callback` is the
// index of a function with no parameters and no result.

@external("ebb:host", "statistic")
export declare function statistic(index: i32): f64;

/** In milliseconds, by a clock that all threads of the heap share. */
@external("ebb:host", "now")
export declare function now(): f64;

@external("ebb:host", "threadRecord")
export declare function threadRecord(): usize;

/** Whether a name in a lock is no longer current. Unlike `isThreadAlive`, it also asks the system about deaths. */
@external("ebb:host", "hasLeft")
export declare function hasLeft(name: i32): bool;

@external("ebb:host", "mayBlock")
export declare function mayBlock(): bool;

/**
 * Sleeps while the word holds `expected`. Returns false if the time ran out. It stands in for
 * `memory.atomic.wait32`, across which Node 20's baseline compiler can lose a local.
 */
@external("ebb:host", "wait")
export declare function wait(address: usize, expected: i32, timeoutMs: f64): bool;

/** Lets other threads see what this one waits for: see `Wait` in host/core/wait-board.ts. */
@external("ebb:host", "showWait")
export declare function showWait(awaited: i32, address: usize, expected: i32, holder: i32, isEndless: bool): void;

/** Throws if the wait that is shown is in a cycle. */
@external("ebb:host", "checkWait")
export declare function checkWait(): void;

/** Throws if another thread has found that. */
@external("ebb:host", "hideWait")
export declare function hideWait(): void;

/** Gives the host the pool's words, and the callbacks of host/threads/pool.ts. Returns the number of cores. */
@external("ebb:host", "openPool")
export declare function openPool(
  words: usize,
  serve: u32,
  turn: u32,
  tend: u32,
  poll: u32,
  cancel: u32,
  review: u32,
  end: u32,
): i32;

/** Has the heap's creator start the pool's first threads. Where there can be none, has the event loop run the tasks. */
@external("ebb:host", "startPool")
export declare function startPool(): void;

/** For a worker. */
@external("ebb:host", "placeInPool")
export declare function placeInPool(): i32;

/** Replaces the pool's threads that have died. */
@external("ebb:host", "lookAfterPool")
export declare function lookAfterPool(): void;

/** Throws the error for a full pool whose workers all wait. */
@external("ebb:host", "raiseJammed")
export declare function raiseJammed(workers: i32): void;

/** Whether this thread made the heap, and no other outside the pool can attach to it. */
@external("ebb:host", "isOnlyCaller")
export declare function isOnlyCaller(): bool;

/** Prints the error of a task that has not been joined. */
@external("ebb:host", "report")
export declare function report(message: string): void;

/** Calls back and catches any error. Returns the length of its record, or -1 if there was none. */
@external("ebb:host", "attempt")
export declare function attempt(callback: u32): i32;

/** Calls back. If that never returns and the thread goes on, calls `mend` before the thread's next call, or soon. */
@external("ebb:host", "watchOver")
export declare function watchOver(callback: u32, mend: u32): void;

/** Fills `target` with the record of the error that `attempt` caught last: its message, a zero and its stack. */
@external("ebb:host", "copyFailure")
export declare function copyFailure(target: string): void;

/** Throws. Unlike `throw`, it adds to the message not a place in the library, but that of the program's call. */
@external("ebb:host", "raise")
export declare function raise(message: string): void;

/** Throws an earlier error, given its record or only its message. */
@external("ebb:host", "raiseAgain")
export declare function raiseAgain(record: string): void;

/** From now on, calls back from this thread's event loop after the collector has queued ephemerons. */
@external("ebb:host", "watchQueues")
export declare function watchQueues(callback: u32): void;

export function callbackOf(action: () => void): u32 {
  return action.index;
}
