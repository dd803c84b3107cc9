// What programs import as "ebb-gc/assembly". docs/using/threads.md and docs/using/weak.md are the manual.

export { HeapStats, heapStats } from "./library/heap-stats";
export { Atomic } from "./library/threads/atomic-number";
export { AtomicRef } from "./library/threads/atomic-ref";
export { isCancelled } from "./library/threads/scheduling/job";
export { Scratch } from "./library/threads/scratch";
export { onHeapStart, onThreadStart } from "./library/threads/set-up";
export { Channel } from "./library/threads/sync/channel";
export { ConcurrentMap } from "./library/threads/sync/concurrent-map";
export { Condition } from "./library/threads/sync/condition";
export { Mutex } from "./library/threads/sync/mutex";
export { ReadWriteLock } from "./library/threads/sync/read-write-lock";
export { parallelFor, spawnFor } from "./library/threads/tasks/parallel-for";
export { parallelReduce } from "./library/threads/tasks/parallel-reduce";
export { retireIdleWorkers } from "./library/threads/tasks/pool";
export { spawn } from "./library/threads/tasks/spawn";
export { Thread } from "./library/threads/tasks/thread";
export { FinalizationRegistry, Registration } from "./library/finalization/finalization-registry";
export { WeakMap } from "./library/weak/weak-map";
export { WeakRef } from "./library/weak/weak-ref";
