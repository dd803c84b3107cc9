// The package's public interface. Whatever is exported here is kept for good.

export { Heap, type HeapToken } from "./heap.js";
export type { AttachOptions, HeapOptions } from "./options.js";
export type { HeapStats } from "./stats.js";
