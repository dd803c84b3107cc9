// Commands built with @assemblyscript/wasi-shim, under `ebb run` and under a host's own WASI.

import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { expectFailure, expectSuccess, scratch } from "../cli/ebb.js";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const SHIM = pathOf("../../node_modules/@assemblyscript/wasi-shim/asconfig.json");
const EBB = pathOf("../../dist/cli/ebb.js");
const HOST = new URL("../../dist/host/index-node.js", import.meta.url).href;

const { ebb, path, write } = scratch();

function node(words, input = "") {
  const env = { ...process.env, GREETING: "hé=llo" };
  return spawnSync(process.execPath, words, {
    cwd: path("."),
    input,
    env,
    encoding: "utf8",
    timeout: 60_000,
    maxBuffer: 2 ** 24,
  });
}
const run = (words, input) => node([EBB, "run", "command.wasm", ...words], input);

function expectDescription({ stdout, stderr, status }, description) {
  const [first, ...lines] = stdout.split("\n");
  expect([first, lines.pop(), stderr, status]).toEqual(["top level", `no newline, ${description}`, "done\n", 0]);
  expect(lines.sort()).toEqual([0, 1].flatMap((task) => Array(50).fill(`task ${task} pool: ${description}`)));
}

beforeAll(async () => {
  expectSuccess(await ebb("build", pathOf("programs/command.ts"), "--config", SHIM, "-o", "command.wasm"));
});

test("every thread has the arguments, the environment, the input, clocks and random numbers, and top-level code prints once", () => {
  const outcome = run(["--stress", "--verify", "describe", "a b", "--", "--threads", "ü"], "x".repeat(200_000));
  expectDescription(outcome, "a b|--threads|ü hé=llo 200000 true");
});

test("a task reads standard input", () => {
  expect(expectSuccess(run(["task-input"], "for the task"))).toBe("top level\nfor the task\n");
});

test("output that fills the pipe arrives whole", () => {
  expect(expectSuccess(run(["flood"]))).toBe(`top level\n${"é".repeat(500_000)}\n`);
});

test("an exit on any thread ends the command with its status", () => {
  expect(run(["exit"])).toMatchObject({ status: 7, stdout: "top level\n", stderr: "" });
  expect(run(["task-exit"])).toMatchObject({ status: 9, stdout: "top level\n", stderr: "" });
  expect(run(["task-exit", "--threads", "2"])).toMatchObject({ status: 9, stderr: "" });
});

test("an abort in a container names the program's line", () => {
  const { status, stderr } = run(["task-abort"]);
  expect(stderr).toMatch(/^abort: Index out of range in [^]*command\.ts[(:]45\b/);
  expect(status).toBe(255);
});

test("a command runs from source, may spawn from its top-level code, and has its main called once", async () => {
  write(
    "hello.ts",
    `import { spawn } from "ebb-gc/assembly";
    const squares = new Array<i32>(4);
    for (let index = 0; index < 4; index++) squares[index] = index * index;
    function greet(index: i32): void { console.log(process.argv.join() + squares[index].toString()); }
    export function main(): void { spawn(greet, 2).join(); }
    console.log("before");
    main();
    const late = [spawn((index: i32): i32 => squares[index] + process.env.size, 3).join() - process.env.size];
    console.log("after " + late.join());
    if (process.argv.length > 5) spawn((_: i32): i32 => late.length, 0);`,
  );
  const outcome = await ebb("run", "hello.ts", "--config", SHIM, "--debug", "world");
  expect(expectSuccess(outcome)).toBe("before\nhello.ts,world4\nafter 9\n");
  expect(outcome.stderr.match(/^WARNING.*/gm)).toEqual([expect.stringMatching(/'late'/)]);
  expectFailure(await ebb("run", "hello.ts", "--config", "missing.json"), /missing\.json/);
});

test("node:wasi runs it, and pool threads see what it gave the top-level code", () => {
  write(
    "host.mjs",
    `import { WASI } from "node:wasi";
    import { Heap } from "${HOST}";
    const wasi = new WASI({ version: "preview1", args: process.argv.slice(1), env: { GREETING: "given" }, returnOnExit: true });
    const heap = await Heap.create({ program: "command.wasm", imports: wasi.getImportObject() });
    process.exitCode = wasi.start({ exports: heap.exports });
    if (!process.exitCode) heap.exports.main();
    await heap.close();`,
  );
  const host = (words, input) => node(["--no-warnings", "host.mjs", ...words], input);
  expectDescription(host(["describe", "one"], "abc"), "one given 3 true");
  expect(host(["exit"])).toMatchObject({ status: 7, stdout: "top level\n" });
  expect(host(["task-exit"]).stderr).toMatch("The program exited with status 9.");
});

test("ebb-gc/loader takes a host's WASI too", () => {
  write(
    "loader.mjs",
    `import { WASI } from "node:wasi";
    import { instantiate } from "${new URL("loader.js", HOST)}";
    const wasi = new WASI({ version: "preview1", args: ["command", "exit"], returnOnExit: true });
    process.exitCode = wasi.start((await instantiate("command.wasm", wasi.getImportObject())).instance);`,
  );
  expect(node(["--no-warnings", "loader.mjs"])).toMatchObject({ status: 7, stdout: "top level\n", stderr: "" });
});
