// Lays out app/ as a user's project, bundles it, and says what its tour must find.

import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import { afterAll, expect } from "vitest";
import { makeProject } from "../browser/sites.js";
import { buildForEbb } from "../collector/support/programs.js";

export const program = await buildForEbb("test/platforms/program/index.ts");

export const FAILURE = expect.stringMatching(/^é went wrong in \S*index\.ts:\d+/);
export const TOUR = {
  sum: (60_000 * 59_999) / 2,
  greeting: "hello, é",
  squares: [0, 1, 4, 9, 16],
  fromTask: 499_500,
  isRandom: true,
  doubled: 42,
  failure: FAILURE,
  words: ["a string of some length", "é", "hello, worker"],
  hasMoved: true,
};
export const WITHOUT_EVAL = { doubled: expect.stringMatching(/env\.twice needs eval.*Give it in `imports`/) };
export const WITHOUT_WORKER = { words: TOUR.words.slice(0, 2) };

export function makeApp({ importsByName }) {
  const folder = makeProject();
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  cpSync(new URL("app", import.meta.url), folder, { recursive: true });
  writeFileSync(join(folder, "program.wasm"), program);
  if (importsByName) writeFileSync(join(folder, "ebb.js"), 'export * from "ebb-gc";\n');
  return folder;
}

/** Makes one file of each of the package's two entry points, since each thread takes seconds to load its modules. */
export async function joinModules(folder) {
  const host = join(folder, "node_modules/ebb-gc/dist/host");
  // From this folder, the URL of the threads' script is still right.
  const entries = ["index", "thread-browser"];
  const entryPoints = entries.map((name) => join(host, `${name}.js`));
  await esbuild.build({ entryPoints, bundle: true, format: "esm", outdir: join(host, "joined") });
  for (const name of entries) writeFileSync(join(host, `${name}.js`), `export * from "./joined/${name}.js";`);
  return folder;
}

/** Minifying takes webpack longer than all the rest, and Vite's builds show that the code survives it. */
export async function buildWithWebpack(config) {
  const { default: webpack } = await import("webpack");
  const defaults = { mode: "production", optimization: { minimize: false }, performance: false };
  const { errors, warnings } = (await promisify(webpack)({ ...defaults, ...config })).toJson("errors-warnings");
  expect([...errors, ...warnings].map(({ message }) => message)).toEqual([]);
}
