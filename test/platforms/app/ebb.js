// The package, by its path. For bundlers, the tests put its name here.

export * from "./node_modules/ebb-gc/dist/host/index.js";
