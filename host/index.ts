// The package's public interface. Whatever is exported here is kept for good.

export { Heap, type HeapToken } from "./heap.js";
export { Channel } from "./objects/channel.js";
export { Condition, Mutex } from "./objects/mutex.js";
export { struct, type StructClass } from "./objects/struct.js";
export type { AttachOptions, HeapOptions } from "./options.js";
export type { HeapStats } from "./stats.js";
