// asc's options and ways of naming a transform, as existing projects have them.

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { Heap } from "../../dist/host/index.js";
import { buildSource, project } from "../frontend/support.js";
import { withQuickCompiler } from "../support/child-flags.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

async function exportsOf(program) {
  const heap = await Heap.create({ program });
  onTestFinished(() => heap.close());
  return heap.exports;
}

test("a project that extends another configuration names the transform", async () => {
  const folder = project({
    "app.ts": "class Box { size: i32 = SIZE; } export function size(): i32 { return new Box().size; }",
    "base.json": JSON.stringify({ options: { use: ["SIZE=3"] } }),
    "asconfig.json": JSON.stringify({ extends: "./base.json" }),
    // AssemblyScript 0.27 numbers class declarations 51.
    "old.mjs": `import { withOldNodeKinds } from "ebb-gc/transform";
      export default withOldNodeKinds(class {
        afterParse({ sources }) { console.log(sources.find((source) => source.simplePath === "app").statements[0].kind); }
      });`,
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/ebb-gc"), "junction");
  const asc = (transforms) => {
    const words = [
      join(ROOT, "node_modules/assemblyscript/bin/asc.js"),
      "app.ts",
      "-o",
      "app.wasm",
      "--transform",
      transforms,
    ];
    return spawnSync(process.execPath, withQuickCompiler(words), { cwd: folder, encoding: "utf8", timeout: 100_000 });
  };
  expect(asc("ebb-gc")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/The transform is "ebb-gc\/transform"/),
  });
  expect(existsSync(join(folder, "app.wasm"))).toBe(false);
  expect(asc("ebb-gc,./old.mjs,ebb-gc/transform")).toMatchObject({ status: 0, stdout: "51\n", stderr: "" });
  expect((await exportsOf(readFileSync(join(folder, "app.wasm")))).size()).toBe(3);
});

const ARITHMETIC = `@inline const ONE = 3 - 2; const kept = [ONE];
export function divide(a: i32, b: i32): i32 { kept.push(a); return a / b; }
export function truncate(value: f64): i32 { return <i32>value; }
export function stop(): void { kept.pop(); unreachable(); }
__stack_pointer = __heap_base;
__collect();`;

test("--trapMode js computes as JavaScript does, and the stack pointer may be reset", async () => {
  const { binary, diagnostics } = await buildSource(ARITHMETIC, {
    ascArguments: ["--trapMode", "js", "--disable", "nontrapping-f2i"],
  });
  const { divide, truncate, stop } = await exportsOf(binary);
  expect([diagnostics, divide(7, 0), divide(7, 2)]).toEqual(["", 0, 3]);
  const values = [-1.9, 2 ** 31, 2 ** 32 + 5.5, -(2 ** 40) - 3, 2 ** 53 + 2, 2 ** 70 + 2 ** 20, 1e300, NaN, -Infinity];
  expect(values.map((value) => truncate(value))).toEqual(values.map((value) => value | 0));
  expect(stop).toThrow(/unreachable at app\.ts:4$/);
});

test("an option that Ebb overrides draws a warning", async () => {
  const ascArguments = [
    "--trapMode",
    "clamp",
    "--importMemory",
    "--maximumMemory",
    "9",
    "--noExportMemory",
    "--disable",
    "bulk-memory",
  ];
  ascArguments.push("--use", "ASC_RTRACE=1", "--enable", "extended-const");
  const { binary, diagnostics } = await buildSource(ARITHMETIC, { debug: true, ascArguments });
  expect(diagnostics.match(/\S+(?= is ignored)/g)).toEqual([
    "--importMemory",
    "--maximumMemory",
    "--noExportMemory",
    "ASC_RTRACE",
    "--disable",
  ]);
  expect((await exportsOf(binary)).divide(1, 0)).toBe(0);
});
