// Preloaded into the processes of a test run. V8 optimises hundreds of Binaryen's functions during a first build, which
// takes longer than the build and seldom pays back before the process ends. This gives Binaryen's module, and no
// other, so large a budget that only its hottest functions are optimised.

/* eslint-disable @typescript-eslint/no-require-imports -- only CommonJS can be preloaded without delaying the start */

const FLAG = "--wasm-tiering-budget";
const LARGE_BUDGET = 2_000_000_000;
/** No program of Ebb's comes near Binaryen's size. */
const LEAST_BINARYEN_BYTES = 5_000_000;

/** V8 cannot be asked for a flag, and this one differs between its releases. */
function usualBudget() {
  const options = { encoding: "utf8", timeout: 60_000 };
  const help = require("node:child_process").execFileSync(process.execPath, ["--v8-options"], options);
  return new RegExp(`default: ${FLAG}=(\\d+)`).exec(help)?.[1];
}

async function instantiateBinaryen(bytes, imports) {
  const { setFlagsFromString } = require("node:v8");
  const usual = usualBudget();
  // A module takes its budget as it is made. The flag is the whole process's, so nothing may run in between.
  if (usual) setFlagsFromString(`${FLAG}=${LARGE_BUDGET}`);
  try {
    const module = new WebAssembly.Module(bytes);
    return { module, instance: new WebAssembly.Instance(module, imports) };
  } finally {
    if (usual) setFlagsFromString(`${FLAG}=${usual}`);
  }
}

const { instantiate } = WebAssembly;
WebAssembly.instantiate = (source, ...rest) =>
  source?.byteLength > LEAST_BINARYEN_BYTES ? instantiateBinaryen(source, ...rest) : instantiate(source, ...rest);
