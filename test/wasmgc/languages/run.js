// Checks that real compilers' output prints on Ebb what it prints on V8's own WasmGC:
// KOTLIN_HOME=... node test/wasmgc/languages/run.js NEWEST_NODE [DART]
// The compilers are too slow for `npm test`.

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { compileKotlin } from "../../../dist/bench/kotlin/compiler.js";
import { Processes } from "../../../dist/bench/processes.js";

const [newestNode, dart] = process.argv.slice(2);
assert(newestNode, "Name the binary of a Node that has WasmGC and exnref, and then that of Dart, if you have it.");
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const processes = new Processes();
const node = (...words) => processes.run(process.execPath, words);
const ebb = (...words) => node(path("../../../dist/cli/ebb.js"), ...words);
const sortedLines = (text) => text.split("\n").sort();

async function link(module, ...flags) {
  const linked = processes.scratchFile("linked.wasm");
  await ebb("link", module, "-o", linked, ...flags);
  return linked;
}

async function checkKotlin() {
  const module = await compileKotlin(path("tour.kt"), processes);
  const expected = await processes.run(newestNode, [module.replace(/wasm$/, "mjs")]);
  const linked = await link(module);
  assert.equal(await ebb("run", linked), expected);
  const stressed = await ebb("run", linked, "--threads", "2", "--stress", "--verify");
  assert.deepEqual(sortedLines(stressed), sortedLines(expected + expected));
}

async function checkExample() {
  const module = await compileKotlin(path("../../../examples/kotlin/routes.kt"), processes);
  const output = await ebb("run", await link(module, "--shared", "survey"), "--verify");
  const [[, one], [, two]] = output.matchAll(/: (\d+ searches, longest \d+)/g);
  assert.equal(two, one);
}

async function checkDart() {
  const [module, glue] = ["tour.wasm", "tour.mjs"].map((name) => processes.scratchFile(name));
  await processes.run(dart, ["compile", "wasm", path("tour.dart"), "-o", module]);
  const onV8 = `const app = await (await import(process.argv[1])).compile(fs.readFileSync(process.argv[2]));
    (await app.instantiate({})).invokeMain();`;
  const expected = await processes.run(newestNode, ["--input-type=module", "-e", onV8, glue, module]);
  assert.equal(await node(path("../../../examples/dart/run.js"), glue, await link(module)), expected);
}

try {
  for (const check of [checkKotlin, checkExample, ...(dart ? [checkDart] : [])]) {
    await check();
    console.log(`${check.name} passes`);
  }
} finally {
  processes.close();
}
