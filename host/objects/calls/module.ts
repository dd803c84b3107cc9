// Compiles the object runtime on a thread's first use of shared objects.

import { objectsWasm } from "../../own-wasm.js";

let compiled: WebAssembly.Module | undefined;

export function objectsModule(): WebAssembly.Module {
  return (compiled ??= new WebAssembly.Module(objectsWasm()));
}
