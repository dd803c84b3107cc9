// Compiles the object runtime as late as the platform allows. Its first use, such as `heap.root`, cannot wait.

import { platform } from "../../platform/platform.js";
import type { Shared } from "../../platform/shared.js";

const location = (): URL => new URL("../../objects.wasm", import.meta.url);

let fetched: Promise<WebAssembly.Module> | undefined;
let compiled: WebAssembly.Module | undefined;

/** For `Shared.objects`. */
export function objectsModuleAhead(): Promise<WebAssembly.Module> | undefined {
  return platform.compileNow ? undefined : (fetched ??= platform.compile(location()));
}

export function objectsModuleOf(shared: Shared): WebAssembly.Module {
  return shared.objects ?? (compiled ??= platform.compileNow!(location()));
}
