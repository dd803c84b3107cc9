// Builds programs that import the library, and the settings that their tests run under.

import { fileURLToPath } from "node:url";
import { buildProgram } from "../../dist/build/program.js";

export const STRESSED = [0, 1, 2].map((collectorThreads) => ({ collectorThreads, stress: true, verify: true }));

export async function build(url, options) {
  return (await buildProgram(fileURLToPath(url), options)).binary;
}
