// One program for the tests of tasks, since each build takes seconds.

export * from "./awaited";
export * from "./cancelled";
export * from "./faults";
export * from "./forest";
export * from "./loops";
export * from "./set-up";
