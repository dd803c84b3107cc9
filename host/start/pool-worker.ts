// The life of a pool worker: it attaches to the heap and runs tasks until it retires or the heap is closed.

import type { ImportedFunction } from "../../abi/boundary.js";
import { PoolWord } from "../../assembly/library/threads/pool-layout.js";
import { instantiateCollector } from "../control/instantiate.js";
import type { Imports } from "../core/options.js";
import { manifestOf } from "../core/program.js";
import { unregisterThread } from "../core/thread-registration.js";
import { STANDARD_IMPORTS } from "../bindings/standard-imports.js";
import type { WorkerJob } from "../platform/jobs.js";
import { callBack } from "../threads/callbacks.js";
import { Places } from "../threads/places.js";
import { poolOf } from "../threads/pool.js";
import { ProgramMutator } from "./program-mutator.js";
import { runAsync } from "./steps.js";

/** The standard imports, JavaScript's globals and `@external.js` code are there on every thread. */
function isEverywhere({ module, name, code }: ImportedFunction): boolean {
  return (
    code !== undefined || (module === "env" && (STANDARD_IMPORTS.has(name) || name.includes(".") || name in globalThis))
  );
}

/** JavaScript functions cannot be sent to another thread. A task that does not call them runs all the same. */
function withRefusals(program: WebAssembly.Module, given: Imports, skipsCalls: () => boolean): Imports {
  // The user's modules may be frozen, and may be namespaces.
  const imports: Imports = Object.fromEntries(Object.entries(given).map(([name, module]) => [name, { ...module }]));
  const missing = manifestOf(program).boundary?.imports.filter((type) => !isEverywhere(type)) ?? [];
  for (const { module, name, result } of missing) {
    const path = [module, ...name.split(".")];
    if (given[module]?.[name] ?? path.reduce((holder, key) => holder?.[key] as Imports, given as Imports | undefined))
      continue;
    (imports[module] ??= {})[name] = (): void => {
      if (result.name === "void" && skipsCalls()) return;
      throw new Error(
        `The import ${module}.${name} is not available on a pool thread. Give it in the module of the poolImports option, or define it with @external.js.`,
      );
    };
  }
  return imports;
}

export async function loadImports(url: string | undefined): Promise<Imports> {
  if (url === undefined) return {};
  const loaded = (await import(/* webpackIgnore: true */ /* @vite-ignore */ url)) as { default?: unknown };
  if (typeof loaded.default !== "object" || loaded.default === null)
    throw new TypeError(`The default export of ${url} must be an object of import modules.`);
  return loaded.default as Imports;
}

async function attach(job: WorkerJob, places: Places): Promise<ProgramMutator> {
  const { shared } = job;
  let isAttached = false;
  const given = await loadImports(job.importsUrl);
  const imports = withRefusals(shared.program!, given, () => !isAttached && shared.skipsTopLevelCalls === true);
  const attaching = runAsync(ProgramMutator.attach(instantiateCollector(shared), imports, false, { isPool: true }));
  // The collector knows this thread by now, and from now on will not only if it has ended.
  places.noteHostId(job);
  const mutator = await attaching;
  isAttached = true;
  return mutator;
}

export async function serve(job: WorkerJob): Promise<void> {
  const places = new Places(job);
  const mutator = await attach(job, places).catch((error) => places.recordFailure(error));
  if (!mutator) return places.vacate(job);
  places.write(PoolWord.FailedStarts, 0);
  const pool = poolOf(mutator)!;
  pool.place = job.place;
  try {
    if (places.occupy(job)) callBack(mutator, pool.callbacks.serve);
    unregisterThread(mutator);
  } catch (error) {
    // Errors in tasks are caught further in, so this is the end of the heap, or a fault in the pool.
    mutator.collector.breakHeap(error);
  }
  places.vacate(job);
}
