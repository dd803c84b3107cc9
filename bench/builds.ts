// Builds a workload with its markers expanded late, as Ebb does, or first, and measures what each build costs.

import { fileURLToPath } from "node:url";
import { NumberReader } from "../abi/line-table.js";
import { spread, type Spread } from "../report/statistics.js";
import type { Progress } from "./progress.js";

export interface BuildCost {
  workload: string;
  expandsFirst: boolean;
  /** The whole build, from source to binary, in a compiler that has warmed up. */
  buildMs: Spread;
  /** The code section alone. */
  codeBytes: number;
}

const PREAMBLE_BYTES = 8;
const CODE_SECTION = 10;

export async function buildWorkload(workload: string, expandsFirst: boolean): Promise<Uint8Array> {
  const { buildProgram } = await import("../build/program.js");
  const transform = expandsFirst ? (await import("./early-transform.js")).EarlyTransform : undefined;
  const source = fileURLToPath(new URL(`../../bench/workloads/${workload}.ts`, import.meta.url));
  return (await buildProgram(source, { transform })).binary;
}

/** The two orders take turns, so that drift in the machine's speed reaches both alike. */
export async function measureBuilds(
  workloads: string[],
  repetitions: number,
  progress: Progress,
): Promise<BuildCost[]> {
  const costs: BuildCost[] = [];
  for (const workload of workloads) {
    progress(`timing the builds of ${workload}`);
    const tallies = [false, true].map((expandsFirst) => ({ expandsFirst, timesMs: [] as number[], codeBytes: 0 }));
    for (let repetition = 0; repetition < repetitions; repetition++) {
      for (const tally of tallies) {
        const startMs = performance.now();
        tally.codeBytes = codeBytesOf(await buildWorkload(workload, tally.expandsFirst));
        tally.timesMs.push(performance.now() - startMs);
      }
    }
    costs.push(...tallies.map(({ timesMs, ...tally }) => ({ workload, ...tally, buildMs: spread(timesMs) })));
  }
  return costs;
}

function codeBytesOf(binary: Uint8Array): number {
  const reader = new NumberReader(binary, PREAMBLE_BYTES);
  while (reader.next() !== CODE_SECTION) reader.skip(reader.next());
  return reader.next();
}
