// Runs a module on the engine's own WasmGC: node on-v8.js app.wasm [ARGUMENTS... | --glue app.mjs]

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const bytes = readFileSync(args[0]);
if (args[1] === "--glue") {
  const { compile } = await import(pathToFileURL(args[2]));
  (await (await compile(bytes)).instantiate({})).invokeMain();
} else {
  const wasi = new WASI({ version: "preview1", args });
  process.exitCode = wasi.start((await WebAssembly.instantiate(bytes, wasi.getImportObject())).instance);
}
