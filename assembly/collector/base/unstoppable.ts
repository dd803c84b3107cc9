// An engine can stop a thread for good as a function is entered or returns, at the head of a loop, and in a call
// to the host. Code with none of these in it is an *unstoppable stretch*: it runs whole or not at all. Other threads
// still see each of its steps. Mark every stretch that recovery from a death relies on: see recovery/death.ts.
//
// The build checks that no path between the two markers holds a call, a loop or a return, and then removes them.
// So whatever a stretch uses must be `@inline`. Stretches may nest.

@external("unstoppable", "begin")
export declare function beginUnstoppable(): void;

@external("unstoppable", "end")
export declare function endUnstoppable(): void;
