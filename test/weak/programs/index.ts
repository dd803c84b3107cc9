// One program for the tests of weak references, since each build takes seconds.

export * from "./chains";
export * from "./finalizing";
export * from "./generations";
export * from "./racing";
