// The 32-bit words through which a program's threads and the host run the pool. This file is valid
// both as TypeScript and as AssemblyScript.

export enum PoolWord {
  // Written by the host.
  Cores,
  /** The most workers that may be asked for. */
  Limit,
  /** 1 if a worker that has been asked for starts whatever the other threads do. */
  StartsPromptly,
  /** 1 once the supervisor runs. */
  IsSupervised,
  /** The length of the text that says why a worker could not start, or 0. */
  FailureLength,

  // Written by the program.
  /** Workers asked for. The supervisor waits on this word. */
  Workers,
  /** Workers that have started. */
  Ready,
  /** Workers that have a task. */
  Busy,
  /** Busy workers that have been waiting for a while. */
  Stuck,
  /** Tasks that no thread has claimed. */
  Queued,
  /** Counts submissions. Idle workers wait on this word. */
  Submissions,

  /** Where the text starts, in UTF-16. */
  FailureText,
}

export const MAX_FAILURE_LENGTH = 512;
export const MAX_WORKERS = 128;
