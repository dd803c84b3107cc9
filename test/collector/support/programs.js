// Compiles test programs. A build takes seconds, so test files share them through a cache in dist/.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));
const CACHE = join(ROOT, "dist/test-programs");
const TOOLCHAIN = ["dist/build", "dist/host", "assembly/std", "assembly/library", "assembly/layout"];

/** Covers the entry's whole folder and the toolchain, so no stale build is ever used. */
function fingerprint(runtime, entry) {
  const hash = createHash("sha256")
    .update(runtime + entry)
    .update(readFileSync(join(ROOT, "package.json")));
  for (const folder of [dirname(entry), ...TOOLCHAIN]) {
    const names = readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => /\.[jt]s$/.test(name));
    for (const name of names.sort()) hash.update(name).update(readFileSync(join(ROOT, folder, name)));
  }
  return hash.digest("hex").slice(0, 24);
}

async function cached(runtime, entry, compile) {
  const path = join(CACHE, `${fingerprint(runtime, entry)}.wasm`);
  if (!existsSync(path)) {
    mkdirSync(CACHE, { recursive: true });
    // Another test file may be reading or writing the same program.
    writeFileSync(`${path}.${process.pid}`, await compile(join(ROOT, entry)));
    renameSync(`${path}.${process.pid}`, path);
  }
  return readFileSync(path);
}

/** `entry` is relative to the repository. */
export function buildForEbb(entry) {
  return cached("ebb", entry, async (path) => {
    const { buildProgram } = await import("../../../dist/build/program.js");
    return (await buildProgram(path)).binary;
  });
}

export function buildForStock(entry) {
  return cached("stock", entry, async (path) => {
    const { default: asc } = await import("assemblyscript/asc");
    let binary;
    const { error, stderr } = await asc.main([path, "--outFile", "stock.wasm"], {
      writeFile: (_name, contents) => void (binary = contents),
    });
    if (error) throw new Error(stderr.toString());
    return binary;
  });
}

export const buildExercises = () => buildForEbb("test/collector/programs/exercises/index.ts");
