// Marks code that runs whole or not at all, as in assembly/collector/base/unstoppable.ts. The build checks it. A marker
// such as `__ebb_store` may become a call, so a stretch holds only plain and atomic accesses.

@external("unstoppable", "begin")
export declare function beginUnstoppable(): void;

@external("unstoppable", "end")
export declare function endUnstoppable(): void;
