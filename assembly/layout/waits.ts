// What a thread can wait for, as the library tells the host. This file is valid both as TypeScript and as
// AssemblyScript.

export enum Awaited {
  // Locks.
  Mutex,
  ReadWriteLock,

  // Signals.
  Condition,
  Channel,

  Task,
  /** A task, but only for a time. */
  Time,
}
