// What Node imports. The build turns it into one file: see scripts/bundle-node.js.

export * from "./index.js";
