// The package, by its path, since workers have no import maps. For Vite, the tests put its name here.

export * from "./node_modules/ebb-gc/dist/host/index.js";
