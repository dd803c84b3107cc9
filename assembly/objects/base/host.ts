// What the object runtime imports from host/objects/calls/port.ts. Each call is a safe region.

/** The runtime's types follow the program's. */
export declare const firstType: u32;
export declare const sharedBlock: usize;
/** Names this thread in the locks that it holds. */
export declare const hostId: u32;
/** One less than a power of two. */
export declare const mostHandles: u32;

/** Puts the next part of the tape in the mailbox's window. */
export declare function refill(): void;
/** Pauses, and returns whether the owner of a lock has left the heap. Throws if `round` shows that it is stuck. */
export declare function awaitOwner(owner: u32, round: u32): bool;
/** These compare or fill an atom's data with the bytes of the key that begins the tape. */
export declare function matchesLongKey(data: usize): bool;
export declare function copyLongKey(data: usize): void;
export declare function refuseChange(restriction: u32): void;
export declare function refuseLength(): void;
export declare function refuseHandle(): void;
/** Copies the next block of a saved file, which has passed its checksum, and returns its length. Throws at the end. */
export declare function readBlock(address: u32): u32;
/** Throws, for a `Flaw`. */
export declare function refuseFile(flaw: u32): void;
