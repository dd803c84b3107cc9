// Builds the ordinary programs for Ebb and the stock runtime, and runs the two in turn.

import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { formatMs } from "../../report/format.js";
import { RUNTIME_TITLES } from "../catalog.js";
import type { BenchOptions } from "../plan.js";
import type { Processes } from "../processes.js";
import type { Progress } from "../progress.js";
import { summarise, type Run } from "../results.js";
import type { Runner } from "../runner.js";
import { judgeChecksums, type Comparison, type Side } from "./comparison.js";
import { missingPackages, ORDINARY_FOLDER, ordinaryNamed, type OrdinaryProgram } from "./programs.js";

interface Tally {
  program: OrdinaryProgram;
  comparison: Comparison;
  side: Side;
  file: string;
  runs: Run[];
}

const SIDES: Side[] = ["stock", "ebb"];
const EBB_CONFIG = fileURLToPath(new URL("../../../config/asconfig.json", import.meta.url));
const MOST_BUILDS_AT_ONCE = 4;

export async function compareOrdinary(
  options: BenchOptions,
  processes: Processes,
  runner: Runner,
  progress: Progress,
): Promise<Comparison[]> {
  const sides = SIDES.filter((side) => options.runtimes.includes(side));
  if (sides.length === 0) return [];
  const tallies: Tally[] = [];
  const comparisons = options.ordinary.map(ordinaryNamed).map((program) => {
    const { name, size, steps } = program;
    // Only the steps are scaled: a size may be a side, a depth or a count.
    const comparison: Comparison = { name, size, steps: Math.max(1, Math.round(steps * options.scale)) };
    const missing = missingPackages(program);
    if (missing.length > 0) return { ...comparison, missingPackages: missing };
    for (const side of sides) {
      tallies.push({
        program,
        comparison,
        side,
        file: processes.scratchFile(`ordinary-${name}-${side}.wasm`),
        runs: [],
      });
    }
    return comparison;
  });

  await buildAll(tallies, processes, progress);
  await runInterleaved(tallies, options, runner, progress);
  for (const { comparison, side, runs } of tallies) {
    if (comparison.failure === undefined) comparison[side] = summarise(runs, false);
  }
  return comparisons.map((comparison) => ({ ...comparison, checksum: judgeChecksums(comparison) }));
}

/** Each build has its own process, since a package's transform may keep state from one build to the next. */
async function buildAll(tallies: Tally[], processes: Processes, progress: Progress): Promise<void> {
  const asc = fileURLToPath(new URL("bin/asc.js", import.meta.resolve("assemblyscript/package.json")));
  const waiting = [...tallies];
  const buildSome = async (): Promise<void> => {
    for (let tally = waiting.shift(); tally; tally = waiting.shift()) {
      const { program, side, file } = tally;
      progress(`compiling ${program.name} for ${side}`);
      const config = side === "ebb" ? ["--config", EBB_CONFIG] : [];
      const words = [asc, `${program.name}.ts`, "-O3", "--noColors", "-o", file, ...config, ...program.flags];
      await processes.run(process.execPath, words, ORDINARY_FOLDER).catch(failureOf(tally, "to build", progress));
    }
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), MOST_BUILDS_AT_ONCE) }, buildSome));
}

async function runInterleaved(
  tallies: Tally[],
  { repetitions, maxBytes, collectorThreads }: BenchOptions,
  runner: Runner,
  progress: Progress,
): Promise<void> {
  let done = 0;
  for (let repetition = 0; repetition < repetitions; repetition++) {
    for (const tally of tallies) {
      const { comparison, side, file } = tally;
      const heading = `[${++done}/${tallies.length * repetitions}] ${comparison.name} on ${RUNTIME_TITLES[side]}`;
      if (comparison.failure !== undefined) continue;
      const run = await runner
        .timeFile(side, file, comparison, { maxBytes, collectorThreads })
        .catch(failureOf(tally, "to run", progress));
      if (!run) continue;
      tally.runs.push(run);
      progress(`${heading}: ${formatMs(run.runMs)}`);
    }
  }
}

function failureOf({ comparison, side }: Tally, what: string, progress: Progress): (error: Error) => undefined {
  return ({ message }) => {
    comparison.failure ??= `failed ${what} on ${RUNTIME_TITLES[side]}: ${message}`;
    progress(`${comparison.name} ${comparison.failure}`);
    return undefined;
  };
}
