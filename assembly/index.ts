// What programs import as "ebb-gc/assembly". docs/using/threads.md and docs/using/weak.md are the manual.

export { HeapStats, heapStats } from "./library/heap-stats";
export { AtomicRef } from "./library/threads/atomic-ref";
export { Channel } from "./library/threads/sync/channel";
export { Condition } from "./library/threads/sync/condition";
export { Mutex } from "./library/threads/sync/mutex";
export { parallelFor } from "./library/threads/tasks/parallel-for";
export { Thread, spawn } from "./library/threads/tasks/spawn";
export { FinalizationRegistry, Registration } from "./library/finalization/finalization-registry";
export { WeakMap } from "./library/weak/weak-map";
export { WeakRef } from "./library/weak/weak-ref";
