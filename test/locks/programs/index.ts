export * from "./blocks";
export * from "./channels";
export * from "./mutexes";
export * from "./registries";
export * from "./weak-maps";
export * from "./types";
