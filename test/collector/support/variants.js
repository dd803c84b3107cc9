// Builds of the collector that only tests run. Each takes seconds, so they are cached in dist/ by their inputs.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { numberOfBug, plantBugs } from "../../schedules/support/bugs.js";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const CACHE = join(ROOT, "dist/test-programs");
const TOOLS = [
  "package.json",
  "asconfig.json",
  "build/own-targets.ts",
  "build/collector-module.ts",
  "build/unstoppable.ts",
];

/** A map from path to text. */
export function collectorSources() {
  const pathsIn = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  const paths = ["assembly/collector", "assembly/layout"].flatMap((folder) => pathsIn(join(ROOT, folder)));
  return new Map(
    paths
      .filter((path) => path.endsWith(".ts"))
      .sort()
      .map((path) => [path, readFileSync(path, "utf8")]),
  );
}

/** The binary, built as the one that ships is. */
export async function buildVariant({ sources = collectorSources(), isChecked = false }) {
  const hash = createHash("sha256").update(String(isChecked));
  for (const input of [...TOOLS.map((tool) => readFileSync(join(ROOT, tool))), ...sources.values()]) hash.update(input);
  const path = join(CACHE, `${hash.digest("hex").slice(0, 24)}.collector`);
  if (!existsSync(path)) {
    const { buildCollector } = await import("../../../dist/build/collector-module.js");
    mkdirSync(CACHE, { recursive: true });
    // Another test file may be reading or writing the same entry.
    writeFileSync(`${path}.${process.pid}`, await buildCollector(ROOT, { sources, isChecked }));
    renameSync(`${path}.${process.pid}`, path);
  }
  return readFileSync(path);
}

/** The collector with its assertions, for `Tuning.collector`. */
export async function checkedCollector() {
  return new WebAssembly.Module(await buildVariant({ isChecked: true }));
}

/** Returns a function that takes the name of a planted bug, and gives a collector in which that one is on. */
export async function buggyCollectors({ isChecked = false } = {}) {
  const binary = await buildVariant({ sources: plantBugs(collectorSources()), isChecked });
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const { Atomics, BulkMemory, SIMD128 } = binaryen.Features;
  return (name) => {
    if (!numberOfBug(name)) throw new Error(`There is no bug "${name}".`);
    const module = binaryen.readBinary(binary);
    module.setFeatures(Atomics | BulkMemory | SIMD128);
    // Each file with a bug imports the number, which the real host does not provide.
    const globals = Array.from({ length: module.getNumGlobals() }, (_, index) => module.getGlobalByIndex(index));
    for (const global of globals.map(binaryen.getGlobalInfo).filter(({ base }) => base === "plantedBug")) {
      module.removeGlobal(global.name);
      module.addGlobal(global.name, binaryen.i32, false, module.i32.const(numberOfBug(name)));
    }
    const collector = new WebAssembly.Module(module.emitBinary());
    module.dispose();
    return collector;
  };
}
