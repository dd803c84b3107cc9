// Checks that real compilers' output prints on Ebb what it prints on V8's own WasmGC:
// KOTLIN_HOME=... node test/wasmgc/languages/run.js NEWEST_NODE [DART] [--only NAME]...
// The compilers are too slow for `npm test`.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { compileKotlin } from "../../../dist/bench/kotlin/compiler.js";
import { Processes } from "../../../dist/bench/processes.js";

const { values, positionals } = parseArgs({
  options: { only: { type: "string", multiple: true } },
  allowPositionals: true,
});
const [newestNode, dart] = positionals;
assert(newestNode, "Name the binary of a Node that has WasmGC and exnref, and then that of Dart, if you have it.");
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const [EBB, ON_V8] = [path("../../../dist/cli/ebb.js"), path("on-v8.js")];
const STRESS = ["--threads", "2", "--stress", "--verify"];
const processes = new Processes();
const sortedLines = (text) => text.split("\n").filter(Boolean).sort();

function outcomeOf(command, words, input = "") {
  const { stdout, status, error } = spawnSync(command, words, { input, encoding: "utf8", timeout: 600_000 });
  assert.ifError(error);
  return { stdout, status };
}

/** strain.kt overflows the usual stack on V8, though not on Ebb. */
const onV8 = (words, input) => outcomeOf(newestNode, ["--stack-size=4000", ON_V8, ...words], input);
const ebbRun = (words, input) => outcomeOf(process.execPath, [EBB, "run", ...words], input);

async function link(module, ...flags) {
  const [linked, before] = [processes.scratchFile("linked.wasm"), performance.now()];
  await processes.run(process.execPath, [EBB, "link", module, "-o", linked, ...flags]);
  const [input, output] = [module, linked].map((file) => statSync(file).size);
  console.log(`  linked in ${((performance.now() - before) / 1000).toFixed(1)} s, from ${input} to ${output} bytes`);
  assert(output <= 3 * input, "the output is too large");
  return linked;
}

/** Threads share standard input, so only a run with none is made on two. */
async function checkKotlin(name, runs = [{ status: 0 }]) {
  const module = await compileKotlin(path(name), processes);
  const linked = await link(module);
  for (const { args = [], input, status } of runs) {
    const expected = onV8([module, ...args], input);
    assert.equal(expected.status, status);
    assert.deepEqual(ebbRun([linked, ...args], input), expected);
    const stressed = ebbRun([linked, ...STRESS.slice(input ? 2 : 0), ...args], input);
    assert.equal(stressed.status, status);
    assert.deepEqual(sortedLines(stressed.stdout), sortedLines(expected.stdout.repeat(input ? 1 : 2)));
  }
}

async function checkExample() {
  const module = await compileKotlin(path("../../../examples/kotlin/routes.kt"), processes);
  const { stdout } = ebbRun([await link(module, "--shared", "survey"), "--verify"]);
  const [[, one], [, two]] = stdout.matchAll(/: (\d+ searches, longest \d+)/g);
  assert.equal(two, one);
}

async function checkDart(name) {
  const [module, glue] = ["app.wasm", "app.mjs"].map((file) => processes.scratchFile(file));
  await processes.run(dart, ["compile", "wasm", path(name), "-o", module]);
  const expected = onV8([module, "--glue", glue]);
  assert.equal(expected.status, 0);
  const loading = [path("../../../examples/dart/run.js"), glue, await link(module)];
  for (const preload of [[], ["--import", path("stressed.js")]])
    assert.deepEqual(outcomeOf(process.execPath, [...preload, ...loading]), expected);
}

const text = readFileSync(path("../../../README.md"), "utf8");
const CHECKS = {
  "tour.kt": checkKotlin,
  "bank.kt": checkKotlin,
  "strain.kt": checkKotlin,
  "filter.kt": (name) =>
    checkKotlin(name, [
      { args: ["\\p{L}+", "é"], input: text, status: 0 },
      { args: ["a"], status: 0 },
      { args: ["a"], input: "a\r\n!\nb", status: 1 },
      { status: 3 },
    ]),
  "routes.kt": checkExample,
  ...(dart && { "tour.dart": checkDart, "market.dart": checkDart }),
};

try {
  for (const name of values.only ?? Object.keys(CHECKS)) {
    console.log(name);
    await CHECKS[name](name);
  }
  console.log("All agree.");
} finally {
  processes.close();
}
