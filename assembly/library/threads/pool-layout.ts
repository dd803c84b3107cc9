// The 32-bit words through which a program's threads and the host run the pool. This file is valid
// both as TypeScript and as AssemblyScript.

export const MAX_FAILURE_LENGTH = 512;
export const MAX_WORKERS = 128;

export enum PoolWord {
  // Written by the host.
  Cores,
  /** How many workers may run tasks at once, not counting those that wait. */
  Width,
  /** Workers may be asked for in the places below this. */
  Limit,
  /** 1 if a worker that has been asked for starts whatever the other threads do. */
  StartsPromptly,
  /** 1 while the host need not hear of a submission. */
  IsStarted,
  /** 1 once the supervisor runs. */
  IsSupervised,
  /** The system's name for the supervisor, or 0. */
  Supervisor,
  /** Not 0 if there can be no workers: see `Solitude`. Joins and the event loop then run the tasks. */
  IsAlone,
  /** How many workers in a row have died as they started. */
  FailedStarts,
  /** The length of the text that says why a worker could not start, or 0. */
  FailureLength,
  /** When a thread last looked for dead workers, in milliseconds by the heap's clock. */
  LastLook,

  // Written by both.
  /** No place from this one on has ever been used. */
  Places,
  /** Counts the places that have become `Wanted`. The supervisor waits on this word. */
  Requests,
  /** Counts the calls for a worker. Idle workers wait on this word. */
  Calls,
  /** 1 if a new task needs no call: some worker will look for tasks unasked, or none can be had. */
  IsCalled,

  // Written by the program.
  /** Counts the ends of tasks that JavaScript awaits. It waits on this word. */
  Endings,
  /** Counts the tasks that idle workers have taken, and the times that waiting ones were woken. */
  Progress,
  /** 1 if, at the last review, no task could act before the next call from outside, and no error was unreported. */
  IsAtRest,
  /** How many milliseconds a worker may be idle, or 0 for any number. */
  MostIdleMs,

  /** For each place, a `WorkerState` and, above it, a count of the workers that have been wanted there. */
  States = 32,
  /** For each place, the host's name for its worker, once that has attached. */
  HostIds = 160,
  /** Where the text starts, in UTF-16. */
  FailureText = 288,
}

export enum WorkerState {
  Vacant,
  /** The supervisor has yet to start it. */
  Wanted,
  Starting,
  Idle,
  Busy,
  /** Its task is in a wait. */
  Waiting,
  /** Its task has been in a wait for a while. */
  Stuck,
  Retiring,
}

export const STATE_BITS = 7;

export enum Solitude {
  NoWorkers = 1,
  NoIsolation,
}

/** How the error of a cancelled task starts. */
export const CANCELLED = "The task was cancelled.";
