// Dropping data must work in a full heap, so it asks before each allocation that it could do without.
// host/objects/calls/thrift.ts answers.

/** Whether to make a copy that only saves time or steps. */
export declare function mayCopy(): bool;
/** Whether to move into a smaller container of this size. If so, the reserve is open. */
export declare function mayShrink(bytes: u32): bool;
/** Lets this thread allocate from the pages that the collector keeps back. */
export declare function openReserve(): void;
export declare function closeReserve(): void;
