// The life of a pool worker: it attaches to the heap and runs tasks until the heap is closed.

import type { ImportedFunction } from "../../abi/boundary.js";
import { instantiateCollector } from "../control/instantiate.js";
import type { Imports } from "../core/options.js";
import { manifestOf } from "../core/program.js";
import { STANDARD_IMPORTS } from "../bindings/standard-imports.js";
import type { PoolJob } from "../platform/jobs.js";
import { callBack } from "../threads/callbacks.js";
import { recordStartFailure } from "../threads/pool-words.js";
import { ProgramMutator } from "./program-mutator.js";
import { runAsync } from "./steps.js";

/** The standard imports, JavaScript's globals and `@external.js` code are there on every thread. */
function isEverywhere({ module, name, code }: ImportedFunction): boolean {
  return (
    code !== undefined || (module === "env" && (STANDARD_IMPORTS.has(name) || name.includes(".") || name in globalThis))
  );
}

/** JavaScript functions cannot be sent to another thread. A task that does not call them runs all the same. */
function refusingImports(program: WebAssembly.Module, skipsCalls: () => boolean): Imports {
  const imports: Imports = {};
  const missing = manifestOf(program).boundary?.imports.filter((type) => !isEverywhere(type)) ?? [];
  for (const { module, name, result } of missing) {
    (imports[module] ??= {})[name] = (): void => {
      if (result.name === "void" && skipsCalls()) return;
      throw new Error(
        `The import ${module}.${name} is not available on a pool thread. Call it from a thread that was given it, or define it with @external.js.`,
      );
    };
  }
  return imports;
}

export async function serve(job: PoolJob): Promise<void> {
  const { shared } = job;
  let mutator: ProgramMutator | undefined;
  const imports = refusingImports(shared.program!, () => mutator === undefined && shared.skipsTopLevelCalls === true);
  try {
    mutator = await runAsync(ProgramMutator.attach(instantiateCollector(shared), imports, false, { isPool: true }));
  } catch (error) {
    return recordStartFailure(job, error);
  }
  try {
    callBack(mutator, job.serve);
  } catch (error) {
    // Errors in tasks are caught further in, so this is the end of the heap, or a fault in the pool.
    mutator.collector.breakHeap(error);
  }
}
