// `ebb report`: turns a collection log into a page.

import { basename } from "node:path";
import { parseLog } from "../report/log.js";
import { logPage } from "../report/log-page.js";
import { prepareOutput, readInput, writeOutput } from "./files.js";

export function report(file: string, output: string): void {
  const log = parseLog(readInput(file), file);
  prepareOutput(output, file);
  for (const warning of log.warnings) console.error(`warning: ${warning}`);
  writeOutput(output, logPage(log, basename(file)));
  console.log(`Wrote ${output}: ${log.cycles.length} ${log.cycles.length === 1 ? "cycle" : "cycles"}.`);
}
