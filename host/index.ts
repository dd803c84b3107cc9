// The package's public interface. Whatever is exported here is kept for good.

export { Heap, type HeapToken } from "./heap.js";
export { Channel } from "./objects/facades/channel.js";
export { Condition, Mutex } from "./objects/facades/mutex.js";
export { struct, type StructClass } from "./objects/facades/struct.js";
export type { Frozen } from "./objects/frozen/frozen-values.js";
export type { AttachOptions, HeapOptions } from "./core/options.js";
export type { JoinOptions, ThreadHandle } from "./threads/joins.js";
export type { ThreadInfo } from "./threads/thread-list.js";
export type { HeapStats } from "./telemetry/stats.js";
