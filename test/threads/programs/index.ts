// One program for the tests of threads, since each build takes seconds.

export * from "./failing";
export * from "./private-state";
export * from "./spawning";
export * from "./synchronising";
export * from "./unjoined";
