// `ebb report`: turns a collection log into a page.

import { basename } from "node:path";
import { Digest } from "../report/digest.js";
import { openLog } from "../report/log.js";
import { logPage } from "../report/log-page.js";
import { prepareOutput, readInChunks, writeOutput } from "./files.js";

export function report(file: string, output: string): void {
  const log = openLog(readInChunks(file), file);
  prepareOutput(output, file);
  const digest = new Digest(log.cycles);
  for (const warning of log.warnings) console.error(`warning: ${warning}`);
  writeOutput(output, logPage(log, basename(file), digest));
  console.log(`Wrote ${output}: ${digest.count} ${digest.count === 1 ? "cycle" : "cycles"}.`);
}
