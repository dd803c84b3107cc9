// Runs a script from scripts/ in a process of its own, for what needs engine flags or a whole process's figures.

import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { PATIENCE_MS } from "../collector/support/waiting.js";
import { temporaryPath } from "../host/temporary.js";

/** The script gets the program's path and `words` as arguments, and prints JSON. */
export async function runScript(name, flags, program, ...words) {
  return JSON.parse((await outputOfScript(name, flags, program, ...words)).stdout);
}

export function outputOfScript(name, flags, program, ...words) {
  const path = temporaryPath("program.wasm");
  writeFileSync(path, program);
  const script = fileURLToPath(new URL(`scripts/${name}.js`, import.meta.url));
  return promisify(execFile)(process.execPath, [...flags, script, path, ...words.map(String)], {
    timeout: PATIENCE_MS,
  });
}
