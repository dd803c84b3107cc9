// Compiles the program that a new heap is to run.

import type { HeapOptions } from "../core/options.js";
import { checkedCopyOf, compileProgram, compileProgramSync } from "../core/program.js";
import { step, type Steps } from "./steps.js";

function compile(source: NonNullable<HeapOptions["program"]>): Steps<WebAssembly.Module> {
  return step({ sync: () => compileProgramSync(source), async: () => compileProgram(source) });
}

export function* loadProgram({ program: source, verify }: HeapOptions): Steps<WebAssembly.Module | undefined> {
  if (source === undefined) return undefined;
  const program = yield* compile(source);
  const checked = verify && checkedCopyOf(program);
  return checked ? yield* compile(checked) : program;
}
