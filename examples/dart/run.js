// Runs a Dart program on Ebb: node run.js app.mjs app.linked.wasm [arguments...]

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { Heap } from "ebb-gc";

const [glue, linked, ...args] = process.argv.slice(2);
const { compile } = await import(pathToFileURL(glue));
const app = await compile(readFileSync(linked));

// Dart's glue hands its imports only to `WebAssembly.instantiate`, and a heap has `exports` as an instance does.
const { instantiate } = WebAssembly;
WebAssembly.instantiate = (program, imports) => {
  WebAssembly.instantiate = instantiate;
  return Heap.create({ program, imports });
};
(await app.instantiate({})).invokeMain(...args);
