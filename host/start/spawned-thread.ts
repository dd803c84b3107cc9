// The life of a thread that a WasmGC program has spawned: it attaches to the heap, runs one export and reports.

import { ownExport } from "../../abi/wasmgc.js";
import { instantiateCollector } from "../control/instantiate.js";
import type { Imports } from "../core/options.js";
import { unregisterThread } from "../core/thread-registration.js";
import type { SpawnJob } from "../platform/jobs.js";
import { platform } from "../platform/platform.js";
import { unavailable } from "../wasmgc/program.js";
import { Report } from "../wasmgc/starter.js";
import { loadImports } from "./pool-worker.js";
import { ProgramMutator } from "./program-mutator.js";
import { runAsync } from "./steps.js";

/** A thread that does not call the functions that it lacks runs all the same. */
function withRefusals(program: WebAssembly.Module, given: Imports): Imports {
  const imports: Imports = {};
  for (const { module, name, kind } of WebAssembly.Module.imports(program)) {
    if (kind === "function") (imports[module] ??= {})[name] = given[module]?.[name] ?? unavailable({ module, name });
  }
  for (const [module, members] of Object.entries(given))
    imports[module] = Object.setPrototypeOf(imports[module] ?? {}, members) as Imports[string];
  return imports;
}

/** A failure ends the program, since the thread may hold locks that others wait for. */
export async function runSpawned({ shared, argument, report }: SpawnJob): Promise<void> {
  Atomics.store(report, Report.SystemId, platform.systemId ?? 0);
  const collector = instantiateCollector(shared);
  try {
    const imports = withRefusals(shared.program!, await loadImports(shared.importsUrl));
    const mutator = await runAsync(ProgramMutator.attach(collector, imports, false, { isPool: true }));
    Atomics.store(report, Report.Result, mutator.lowered!.call(ownExport("thread"), argument) as number);
    // A worker ends with the one that made it.
    mutator.lowered!.spawner.joinAll();
    unregisterThread(mutator);
  } catch (error) {
    collector.halt(`A spawned thread failed: ${(error as Error | undefined)?.message ?? String(error)}`);
  }
  Atomics.store(report, Report.IsDone, 1);
  Atomics.notify(report, Report.IsDone);
}
