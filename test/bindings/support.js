// Builds the programs in programs/ with `ebb build --bindings`, in a folder where "ebb-gc" resolves.

import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, onTestFinished } from "vitest";
import { Heap } from "../../dist/host/index.js";
import { withQuickCompiler } from "../support/child-flags.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const TIME_OUT_MS = 100_000;

export const programPath = (name) => join(ROOT, "test/bindings/programs", `${name}.ts`);

export function project() {
  const folder = mkdtempSync(join(tmpdir(), "ebb-bindings-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/ebb-gc"), "junction");
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  const node = (...words) =>
    promisify(execFile)(process.execPath, withQuickCompiler(words), { cwd: folder, timeout: TIME_OUT_MS });
  return {
    node,
    url: (name) => pathToFileURL(join(folder, name)),
    write: (name, text) => writeFileSync(join(folder, name), text),
    ebb: (...words) => node(join(ROOT, "dist/cli/ebb.js"), ...words),
    asc: (...words) => node(join(ROOT, "node_modules/assemblyscript/bin/asc.js"), ...words),
    /** Resolves to the type errors. */
    tsc: (file) =>
      node(
        join(ROOT, "node_modules/typescript/bin/tsc"),
        "--noEmit",
        "--strict",
        "--module",
        "nodenext",
        "--target",
        "es2022",
        "--skipDefaultLibCheck",
        file,
      ).then(
        () => "",
        (error) => error.stdout || error.message,
      ),
  };
}

export async function openHeap(options) {
  const heap = await Heap.create({ stress: true, verify: true, ...options });
  onTestFinished(() => heap.close());
  return heap;
}
