// `ebb link`: expands the markers in another compiler's module, and says what it emitted.

import { format, parse } from "node:path";
import { formatCount } from "../bench/format.js";
import { ExpandError, type ExpandReport } from "../build/expand/index.js";
import { type LinkedProgram, linkModule } from "../build/link/index.js";
import { prepareOutput, readInput, writeOutput } from "./files.js";

export interface LinkFlags {
  output?: string;
  debug?: boolean;
}

export function link(file: string, flags: LinkFlags): void {
  const output = flags.output ?? format({ ...parse(file), base: undefined, ext: ".linked.wasm" });
  const input = readInput(file);
  prepareOutput(output, file);
  const { binary, report } = linkNamed(file, input, flags.debug);
  writeOutput(output, binary);
  console.log(describeReport(report));
}

function linkNamed(file: string, input: Uint8Array, debug?: boolean): LinkedProgram {
  try {
    return linkModule(input, { debug });
  } catch (error) {
    throw error instanceof ExpandError ? new Error(`${file}: ${error.message}`, { cause: error }) : error;
  }
}

function describeReport(report: ExpandReport): string {
  const barriers = (emitted: number, removed: number): string => `${formatCount(emitted)} emitted, ${formatCount(removed)} removed`;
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
