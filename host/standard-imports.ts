// The imports that AssemblyScript's standard library expects, for programs that are not given their own.

import type { Imports } from "./options.js";

const CHARACTERS_PER_CALL = 4096;

function readString(memory: WebAssembly.Memory, signedAddress: number): string {
  const address = signedAddress >>> 0;
  if (address === 0) return "null";
  const units = new Uint16Array(memory.buffer, address, new Uint32Array(memory.buffer, address - 4, 1)[0] >>> 1);
  let text = "";
  for (let start = 0; start < units.length; start += CHARACTERS_PER_CALL) {
    text += String.fromCharCode(...units.subarray(start, start + CHARACTERS_PER_CALL));
  }
  return text;
}

function standardImports(memory: WebAssembly.Memory): Record<string, unknown> {
  const text = (address: number): string => readString(memory, address);
  const env: Record<string, unknown> = {
    abort(message: number, file: number, line: number, column: number): never {
      throw new Error(`${message ? text(message) : "abort"} in ${text(file)}:${line}:${column}`);
    },
    trace: (message: number, count: number, ...values: number[]): void => console.log(text(message), ...values.slice(0, count)),
    seed: (): number => Date.now() * Math.random(),
    "console.assert": (holds: number, message: number): void => console.assert(holds !== 0, text(message)),
    "Date.now": (): number => Date.now(),
    "performance.now": (): number => performance.now(),
  };
  for (const name of ["log", "debug", "info", "warn", "error", "time", "timeLog", "timeEnd"] as const) {
    env[`console.${name}`] = (message: number): void => console[name](text(message));
  }
  return env;
}

export function resolveImports(program: WebAssembly.Module, memory: WebAssembly.Memory, given: Imports): WebAssembly.Imports {
  const imports: Imports = { ...given, env: { ...standardImports(memory), ...given.env } };
  const missing = WebAssembly.Module.imports(program).filter(({ module, name }) => imports[module]?.[name] === undefined);
  if (missing.length > 0) {
    throw new Error(`The program needs imports that were not given: ${missing.map(({ module, name }) => `${module}.${name}`).join(", ")}.`);
  }
  return imports as WebAssembly.Imports;
}
