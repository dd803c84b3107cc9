// One application in Node, as bundlers and restrictions leave it, and in Deno and Bun.

import { execFile, spawnSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { TOUR, WITHOUT_EVAL, WITHOUT_WORKER, buildWithWebpack, makeApp, program } from "./support.js";

const SEEN = { ...TOUR, loaded: "hello, loader" };
const app = makeApp({ importsByName: true });
const server = join(app, "server.js");

async function run(command, words, cwd = app) {
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
  const options = { cwd, env, timeout: 90_000, killSignal: "SIGKILL" };
  const { stdout, stderr } = await promisify(execFile)(command, words, options);
  return { seen: JSON.parse(stdout), stderr };
}

const node = (words, cwd) => run(process.execPath, words, cwd);

/** It has the program, and no node_modules. */
function deployment() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "ebb-deployed-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, "program.wasm"), program);
  return folder;
}

test.each([
  ["esm", "mjs"],
  ["cjs", "cjs"],
])("esbuild makes one %s file of it", async (format, extension) => {
  const folder = deployment();
  const outfile = join(folder, `server.${extension}`);
  const options = { entryPoints: [server], bundle: true, minify: true, platform: "node", logLevel: "silent" };
  expect((await esbuild.build({ ...options, format, outfile })).warnings).toEqual([]);
  expect(await node([outfile], folder)).toEqual({ seen: SEEN, stderr: "" });
});

test("webpack makes one file of it", async () => {
  const path = deployment();
  await buildWithWebpack({ context: app, entry: server, target: "node", output: { path, filename: "server.cjs" } });
  expect(await node([join(path, "server.cjs")], path)).toEqual({ seen: SEEN, stderr: "" });
});

test.runIf(process.features.require_module)("require gives the classes that import does", async () => {
  const script = `const ebb = require("ebb-gc");
    const { heap } = require("ebb-gc/loader").instantiateSync("program.wasm");
    import("ebb-gc").then(({ Heap }) => console.log(Heap === ebb.Heap && heap instanceof Heap));`;
  expect((await node(["--eval", script])).seen).toBe(true);
});

test("it runs without eval", async () => {
  const outcome = await node(["--disallow-code-generation-from-strings", server]);
  expect(outcome).toEqual({ seen: { ...SEEN, ...WITHOUT_EVAL }, stderr: "" });
});

const PERMISSION = process.allowedNodeEnvironmentFlags.has("--permission")
  ? "--permission"
  : "--experimental-permission";
const RESTRICTED = [PERMISSION, `--allow-fs-read=${app}/*`, "--no-warnings"];

test("it runs under the permission model, with workers allowed", async () => {
  expect(await node([...RESTRICTED, "--allow-worker", server])).toEqual({ seen: SEEN, stderr: "" });
});

test("it runs under the permission model, on one thread", async () => {
  const { seen, stderr } = await node([...RESTRICTED, server, "no-threads"]);
  expect(seen).toEqual({ ...SEEN, ...WITHOUT_WORKER });
  expect(stderr).toMatch(/^An Ebb pool thread could not start.*\n(An Ebb collector thread could not start.*\n)*$/);
});

for (const [command, ...words] of [
  ["deno", "run", "--allow-read", "--no-prompt", "--node-modules-dir=manual"],
  ["bun", "--no-install"],
]) {
  const isMissing = spawnSync(command, ["--version"], { timeout: 30_000 }).status !== 0;
  if (isMissing && process.env.EBB_REQUIRE_RUNTIMES) throw new Error(`${command} is not on the PATH.`);
  if (isMissing) process.stderr.write(`Skipping the ${command} test: it is not on the PATH.\n`);

  test.skipIf(isMissing)(`it runs in ${command}`, async () => {
    expect(await run(command, [...words, server])).toEqual({ seen: SEEN, stderr: "" });
  });
}
