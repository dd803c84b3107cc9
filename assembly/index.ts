// What programs import as "ebb-gc/assembly". docs/using/threads.md and docs/using/weak.md are the manual.

export { HeapStats, heapStats } from "./library/heap-stats";
export { AtomicRef } from "./library/threads/atomic-ref";
export { Channel } from "./library/threads/channel";
export { Condition } from "./library/threads/condition";
export { Mutex } from "./library/threads/mutex";
export { parallelFor } from "./library/threads/parallel-for";
export { Thread, spawn } from "./library/threads/spawn";
export { FinalizationRegistry, Registration } from "./library/weak/finalization-registry";
export { WeakMap } from "./library/weak/weak-map";
export { WeakRef } from "./library/weak/weak-ref";
