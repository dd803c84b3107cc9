// What goes wrong inside Ebb's library names the program's own line, at build time and at run time.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { buildProgram } from "../../dist/build/program.js";
import { Heap } from "../../dist/host/index.js";
import { buildSource } from "../frontend/support.js";

const FAILURES = fileURLToPath(new URL("programs/failures.ts", import.meta.url));

test.each([{ debug: false }, { debug: true }])(
  "an error from the library has the caller's line with %o",
  async (options) => {
    const heap = await Heap.create({ program: (await buildProgram(FAILURES, options)).binary, maxBytes: 2 ** 25 });
    onTestFinished(() => heap.close());
    const lines = readFileSync(FAILURES, "utf8").split("\n");
    const cases = lines.flatMap((text, index) =>
      /\/\/ case \d+$/.test(text) ? [[Number(text.split(" ").at(-1)), index + 1]] : [],
    );
    expect(cases).toHaveLength(23);
    expect(heap.exports.fail(0, 100)).toBeGreaterThan(0);
    for (const [which, line] of cases) {
      expect
        .soft(() => heap.exports.fail(which, 100), `case ${which}`)
        .toThrow(new RegExp(`(in|called from) \\S*failures\\.ts:${line}\\b`));
    }
    expect(() => heap.exports.fail(1, 100)).toThrow(/^Index out of range in \S+:\d+:\d+$/);
  },
);

/** The first place of each diagnostic. */
const placesIn = (text) =>
  [...text.matchAll(/^(ERROR|WARNING|PEDANTIC)[^]*?in (\S+)\((\d+),/gm)].map(
    ([, kind, file, line]) => `${kind} ${file}:${line}`,
  );

test("a diagnostic from the library starts at the program's line", async () => {
  const { message } = await buildSource(
    `import { AtomicRef, WeakMap } from "ebb-gc/assembly";
    export function run(): void {
      Array.create<i32>(1);
      new WeakMap<i32, i32>().set(1, 2);
      new AtomicRef<f64>(1.5);
    }`,
    { debug: true },
  ).catch((error) => error);
  expect([...new Set(placesIn(message))]).toEqual(["WARNING app.ts:3", "ERROR app.ts:4", "ERROR app.ts:5"]);
});

test("the library itself draws no warning, and is not held to --noUnsafe", async () => {
  const source = `import { spawn } from "ebb-gc/assembly";
    export function run(): i32 { return spawn((text: string): i32 => new Map<string, i32>().set(text, 1).size, "a").join(); }`;
  const { binary, diagnostics } = await buildSource(source, {
    debug: true,
    ascArguments: ["--noUnsafe", "--pedantic", "--noAssert"],
  });
  expect(diagnostics).toBe("");
  const heap = await Heap.create({ program: binary });
  onTestFinished(() => heap.close());
  expect(heap.exports.run()).toBe(1);

  const unsafe =
    "class Pair { a: Pair | null; } export function run(at: usize): void { v128.store(changetype<usize>(new Pair()) + at, i32x4.splat(0)); }";
  expect((await buildSource(unsafe, { debug: true })).diagnostics).toBe("");
  await expect(buildSource(unsafe, { debug: true, ascArguments: ["--noUnsafe"] })).rejects.toThrow(
    /unsafe[^]*app\.ts\(1,/,
  );
});
