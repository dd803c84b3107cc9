export * from "./atomics";
export { doNothing } from "./common";
export * from "./maps";
export * from "./read-write";
