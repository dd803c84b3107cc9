// `ebb link`: expands the markers in another compiler's module, and says what it emitted.

import { on } from "node:events";
import { format, parse } from "node:path";
import { Worker } from "node:worker_threads";
import { formatCount } from "../report/format.js";
import type { ExpandReport } from "../build/expand/index.js";
import type { LinkedProgram } from "../build/link/index.js";
import { prepareOutput, readInput, writeOutput } from "./files.js";
import type { LinkJob } from "./link-worker.js";

export interface LinkFlags {
  output?: string;
  debug?: boolean;
  checks?: boolean;
  shared?: string[];
}

/** The passes recurse over nested code and chains of calls, and only a worker can ask for a deep stack. */
const STACK_MIB = 256;

export async function link(file: string, flags: LinkFlags): Promise<void> {
  const output = flags.output ?? format({ ...parse(file), base: undefined, ext: ".linked.wasm" });
  const job: LinkJob = {
    file,
    input: readInput(file),
    options: { debug: flags.debug, checkedCopy: flags.checks, shared: flags.shared },
  };
  prepareOutput(output, file);
  const worker = new Worker(new URL("./link-worker.js", import.meta.url), {
    workerData: job,
    resourceLimits: { stackSizeMb: STACK_MIB },
  });
  const started = performance.now();
  for await (const [message] of on(worker, "message") as AsyncIterable<[string | LinkedProgram]>) {
    if (typeof message === "string") {
      console.error(`${((performance.now() - started) / 1000).toFixed(1).padStart(5)} s  ${message}`);
      continue;
    }
    writeOutput(output, message.binary);
    return console.log(describeReport(message.report));
  }
}

function describeReport(report: ExpandReport): string {
  const barriers = (emitted: number, removed: number): string =>
    `${formatCount(emitted)} emitted, ${formatCount(removed)} removed`;
  const rows = {
    "load barriers": barriers(report.loadBarriers, report.loadBarriersElided),
    "store barriers": barriers(report.storeBarriers, report.storeBarriersElided),
    polls: formatCount(report.polls),
    "root frames": formatCount(report.frames),
  };
  return Object.entries(rows)
    .map(([name, value]) => `${name.padEnd(16)}${value}`)
    .join("\n");
}
