// The compiler's command: `main.js program.scm out.wasm`, or `out.wat` to see the text.

import { readFileSync, writeFileSync } from "node:fs";
import { assemble } from "./assemble.js";
import { compileToWat } from "./program.js";

const [input, output] = process.argv.slice(2);
try {
  if (output === undefined) throw new Error("name a Scheme program, and the .wasm or .wat file to write");
  const wat = compileToWat(readFileSync(input, "utf8"));
  writeFileSync(output, output.endsWith(".wat") ? wat : await assemble(wat));
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
}
