// When the compiler is not as the adapter assumes, a build must stop and say which assumption has failed.

import { Compiler, Module } from "assemblyscript";
import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { LIBRARY_EDITS } from "../../dist/build/frontend/adapter/faster-library.js";
import { STANDARD_NAMES } from "../../dist/build/frontend/adapter/names.js";
import EbbTransform from "../../dist/build/frontend/transform.js";
import { BuildError, buildProgram } from "../../dist/build/program.js";
import { project } from "./support.js";

const repairs = [];

afterEach(() => {
  for (const repair of repairs.splice(0)) repair();
});

function replace(owner, name, value) {
  const original = owner[name];
  repairs.push(() => (owner[name] = original));
  owner[name] = value;
}

async function failure(transform) {
  const folder = project({ "app.ts": "export function one(): i32 { return 1; }" });
  const error = await buildProgram(join(folder, "app.ts"), { debug: true, transform }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(BuildError);
  expect(error.message).toContain("Ebb assumes of AssemblyScript");
  return error.message;
}

test.each([
  ["a missing method", Compiler.prototype, "makeAllocation", undefined, "Compiler has a method makeAllocation"],
  [
    "a missing method that this program does not need",
    Module.prototype,
    "ref_func",
    undefined,
    "Module has a method ref_func",
  ],
  ["a new parameter", Compiler.prototype, "makeAllocation", (_a, _b) => 0, "Compiler.makeAllocation takes at most 1"],
  ["a renamed builtin", STANDARD_NAMES, "load", "~lib/builtins/read", "its library defines ~lib/builtins/read"],
  [
    "an edit that matches nothing",
    LIBRARY_EDITS["~lib/string"][0],
    "find",
    /gone/,
    "~lib/string has code that matches /gone/",
  ],
])("%s is reported", async (_kind, owner, name, value, assumption) => {
  replace(owner, name, value);
  expect(await failure()).toContain(assumption);
});

test("a fix of the library that matches nothing is reported", async () => {
  class WithoutFill extends EbbTransform {
    afterParse(parser) {
      // The adapter parses an edited file again, so the change has to be made each time.
      const parseFile = parser.parseFile.bind(parser);
      parser.parseFile = (text, path, isEntry) => {
        parseFile(text, path, isEntry);
        const fill = parser.sources.at(-1).statements.find(({ name }) => name?.text === "FILL");
        if (fill) fill.name.text = "FILL_RANGE";
      };
      super.afterParse(parser);
    }
  }
  expect(await failure(WithoutFill)).toContain("FILL in ~lib/util/bytes has a parameter len");
});
