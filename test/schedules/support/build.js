// Builds the instrumented modules. That takes seconds, so they are cached in dist/ by what they are made from.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { deserialize, serialize } from "node:v8";
import { MARKING_FLAG, MAX_PAGES, PAGE_SHIFT, STATIC_BASE } from "../../../dist/assembly/layout/heap.js";
import { buildForEbb } from "../../collector/support/programs.js";
import { plantBugs } from "./bugs.js";
import { World } from "./world.js";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const CACHE = join(ROOT, "dist/test-programs");
const read = (path) => readFileSync(join(ROOT, path));

async function cached(inputs, make) {
  const hash = createHash("sha256").update(read("package.json"));
  for (const input of inputs) hash.update(input);
  const path = join(CACHE, `${hash.digest("hex").slice(0, 24)}.schedules`);
  if (!existsSync(path)) {
    mkdirSync(CACHE, { recursive: true });
    // Another test file may be reading or writing the same entry.
    writeFileSync(`${path}.${process.pid}`, serialize(await make()));
    renameSync(`${path}.${process.pid}`, path);
  }
  return deserialize(readFileSync(path));
}

function instrumented(binary, firstSite) {
  const tools = ["instrument.js", "control.js"].map((name) => read(`test/schedules/support/${name}`));
  return cached([binary, String(firstSite), ...tools], async () => (await import("./instrument.js")).instrument(binary, firstSite));
}

function sourcesIn(folder) {
  const paths = readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith(".ts"));
  return paths.sort().map((name) => [join(ROOT, folder, name), read(join(folder, name)).toString()]);
}

/** The shared words must lie where the real build has them, since that one lays out the heap and reads its gauges. */
async function compileCollector(sources) {
  const { default: asc } = await import("assemblyscript/asc");
  let binary;
  const { error, stderr } = await asc.main(
    [
      ...["assembly/collector/index.ts", "--baseDir", ROOT, "--outFile", "planted.wasm", "--runtime", "stub"],
      ...["-O1", "--noAssert", "--debug", "--enable", "threads,simd", "--use", "abort="],
      ...["--importMemory", "--sharedMemory", "--noExportMemory", "--zeroFilledMemory", "--memoryBase", `${MARKING_FLAG + 128}`],
      ...["--initialMemory", `${STATIC_BASE >> PAGE_SHIFT}`, "--maximumMemory", `${MAX_PAGES + 1}`],
    ],
    { readFile: (name, base) => sources.get(resolve(base, name)) ?? null, writeFile: (_name, contents) => void (binary = contents) },
  );
  if (error) throw new Error(`The collector with planted bugs does not compile:\n${stderr.toString()}`);
  return binary;
}

function collectorWithBugs() {
  const sources = plantBugs(new Map([...sourcesIn("assembly/collector"), ...sourcesIn("assembly/layout")]));
  return cached([...sources.values(), String(compileCollector)], () => compileCollector(sources));
}

/** With the collector that ships, or with one in which any of the planted bugs can be turned on. */
export async function buildWorld({ withBugs = false } = {}) {
  const original = await buildForEbb("test/schedules/program/index.ts");
  const program = await instrumented(original, 0);
  const collector = await instrumented(withBugs ? await collectorWithBugs() : read("dist/host/collector.wasm"), program.sites.length);
  return World.create({ original, program: program.binary, collector: collector.binary, sites: [...program.sites, ...collector.sites] });
}
