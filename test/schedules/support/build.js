// Builds the instrumented modules. That takes seconds, so they are cached in dist/ by what they are made from.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { deserialize, serialize } from "node:v8";
import { buildForEbb } from "../../collector/support/programs.js";
import { buildVariant, collectorSources } from "../../collector/support/variants.js";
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
  const tools = ["schedules/support/instrument.js", "schedules/support/control.js", "faults/stops.js"];
  const inputs = [binary, String(firstSite), ...tools.map((name) => read(`test/${name}`))];
  return cached(inputs, async () => (await import("./instrument.js")).instrument(binary, firstSite));
}

/** With the collector that ships, or with one in which any of the planted bugs can be turned on. */
export async function buildWorld({ withBugs = false } = {}) {
  const original = await buildForEbb("test/schedules/program/index.ts");
  const program = await instrumented(original, 0);
  const planted = withBugs && (await buildVariant({ sources: plantBugs(collectorSources()) }));
  const collector = await instrumented(planted || read("dist/host/collector.wasm"), program.sites.length);
  return World.create({
    original,
    program: program.binary,
    collector: collector.binary,
    sites: [...program.sites, ...collector.sites],
  });
}
