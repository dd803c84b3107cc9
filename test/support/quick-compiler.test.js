// The preload spares Binaryen only: the programs under test are optimised as they would be for a user.

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { withQuickCompiler } from "./child-flags.js";

const SCRIPT = `
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const text = '(module (func (export "f") (param i32) (loop $l (br_if $l (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))))';
  const { f } = (await WebAssembly.instantiate(binaryen.parseText(text).emitBinary())).instance.exports;
  f(1e7);
  while (!%IsTurboFanFunction(f)) await new Promise((resolve) => setTimeout(resolve, 10));
  console.log("optimised");`;

test("a module that is made after Binaryen keeps V8's usual budget", () => {
  const words = withQuickCompiler(["--allow-natives-syntax", "--input-type=module", "-e", SCRIPT, "build"]);
  expect(words).toContain("--require");
  expect(execFileSync(process.execPath, words, { encoding: "utf8", timeout: 60_000 })).toBe("optimised\n");
});
