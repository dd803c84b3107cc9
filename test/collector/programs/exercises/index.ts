// Small exercises for the collector's and the host's tests, in one program because a build is slow.

export * from "./calls";
export { churn, collect, dropAll, dropEverySecond, dropOneIn, keep, keepUntilFull, keptCount } from "./lists";
export * from "./raw";
export * from "./sizes";
