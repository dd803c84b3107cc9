// `ebb build`, from the outside.

import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { checkConfiguration } from "../../dist/cli/asc/configuration.js";
import { sortWords } from "../../dist/cli/asc/words.js";
import { expectFailure, expectSuccess, scratch } from "./ebb.js";

const { ebb, path, write } = scratch();
const ANSWER = "export function main(): i32 { return [40, 2].reduce((sum: i32, n: i32) => sum + n, 0); }";
write("app.ts", ANSWER);

test("builds next to the entry by default, and the result runs", async () => {
  expectSuccess(await ebb("build", "app.ts"));
  expect(expectSuccess(await ebb("run", "app.wasm"))).toBe("42\n");
});

test("passes asc's options through, before or after the entry, and makes the output's folder", async () => {
  write("flag.ts", "export function main(): i32 { return FIRST * SECOND; }");
  expectSuccess(
    await ebb("build", "--use", "FIRST=6", "flag.ts", "--debug", "--use", "SECOND=7", "-o", "out/flag.wasm"),
  );
  expect(expectSuccess(await ebb("run", "out/flag.wasm"))).toBe("42\n");
});

test("shows a compile error as asc does, and writes nothing", async () => {
  write("broken.ts", "export function main(): i32 {\n  return missing;\n}");
  expectFailure(await ebb("build", "broken.ts"), "ERROR TS2304", "broken.ts(2,10)");
  expect(existsSync(path("broken.wasm"))).toBe(false);
});

test("an unknown option names the valid ones", async () => {
  expectFailure(await ebb("build", "app.ts", "--optimise"), "'--optimise'", "--optimizeLevel");
});

test.each([
  ["--config nope.json", "nope.json: no such file"],
  ["--config orphan.json", "gone.json: no such file"],
  ["--config comma.json", "comma.json is not valid JSON"],
  ["--target nope", "unknown target 'nope'"],
  ["--config child.json --target=nope", "Choose from release, debug, small"],
  ["--optimizeLevel x", "--optimizeLevel takes one of 0, 1, 2, 3, not 'x'"],
  ["--tableBase -1", "--tableBase takes a whole number"],
  ["--noAssert=false", "--noAssert takes no value"],
  ["--textFile", "--textFile needs a value"],
  ["--lib nowhere", "--lib names nowhere, which does not exist"],
])("refuses %s, which asc would ignore", async (words, message) => {
  write("orphan.json", '{ "extends": "./gone.json" }');
  write("comma.json", '{ "options": {}, }');
  write("child.json", '{ "extends": "./parent.json" }');
  write("parent.json", Buffer.from('{ "targets": { "small": {} } }', "utf16le"));
  const check = async () =>
    checkConfiguration(sortWords(["app.ts", "--baseDir", path("."), ...words.split(" ")]).ascArguments);
  await expect(check()).rejects.toThrow(message);
});

test("such a refusal ends the command", async () => {
  expectFailure(await ebb("build", "app.ts", "--target", "nope"), "unknown target 'nope': there is no asconfig.json");
});

test("names a missing entry and an output that cannot be written", async () => {
  mkdirSync(path("folder"));
  expectFailure(await ebb("build", "absent.ts"), "cannot read absent.ts: no such file");
  expectFailure(await ebb("build", "app.ts", "-o", "folder"), "cannot write folder: it is a directory");
  expectFailure(await ebb("build", "app.ts", "-o", "app.ts/app.wasm"), "cannot write app.ts/app.wasm");
});

test("does not overwrite its input", async () => {
  expectFailure(await ebb("build", "app.ts", "-o", "./app.ts"), "it is the input file");
  expect(readFileSync(path("app.ts"), "utf8")).toBe(ANSWER);
});

test("--explain lists the places that pin objects", async () => {
  write("raw.ts", "let at: usize;\nexport function keep(text: string): void { at = changetype<usize>(text); }");
  expect(expectSuccess(await ebb("build", "raw.ts", "--debug", "--explain"))).toMatch(/^raw\.ts:2: pins: .*variable\n/);
});
