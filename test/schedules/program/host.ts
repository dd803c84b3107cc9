// What the program asks of the simulated host.

/** A safe region in which the thread gives up its turn. */
@external("scheduler", "nap") export declare function nap(): void;
