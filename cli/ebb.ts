#!/usr/bin/env node
// The `ebb` command: its grammar. Each command's code loads on demand, since the compiler and the
// plots take longer to load than a built program takes to start.

import { readFileSync } from "node:fs";
import { Command } from "commander";
import { RUNTIMES, SWEEPS, WORKLOADS } from "../bench/catalog.js";
import { ordinaryNames } from "../bench/parity/programs.js";
import type { BenchFlags } from "./bench.js";
import type { BuildFlags } from "./build.js";
import { describeFailure } from "./failure.js";
import type { LinkFlags } from "./link.js";
import type { RunFlags } from "./run/command.js";
import { namesFrom, parseBytes, parsePauseGoal, parseScale, wholeNumberFrom } from "./values.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")) as {
  version: string;
};

const ebb = new Command("ebb")
  .description("Build, run and measure AssemblyScript programs on a concurrent compacting heap.")
  .version(version)
  .enablePositionalOptions()
  .showHelpAfterError();

ebb
  .command("build")
  .description("compile a program to a .wasm file")
  .usage("<app.ts> [options] [asc options]")
  .argument("<app.ts...>", "the entry file, and any options for asc")
  .option("-o, --output <file>", "where to write (default: the entry's name with .wasm)")
  .option("--debug", "do not optimise, and keep names")
  .option("--explain", "list the raw accesses that stay guarded, and the places that pin objects")
  .allowUnknownOption()
  .action(async (words: string[], flags: BuildFlags) => (await import("./build.js")).build(words, flags));

ebb
  .command("run")
  .description("call a program's exported main, or run a WASI command")
  .argument("<program>", "app.ts, or an app.wasm from `ebb build`")
  .argument("[arguments...]", "for a WASI command; put -- before any that start with a dash")
  .option("--threads <n>", "mutator threads, each of which calls main", wholeNumberFrom(1), 1)
  .option("--max-heap <size>", "cap on the whole Wasm memory, such as 256M or 1.5GiB", parseBytes)
  .option("--collector-threads <n>", "0 collects in steps on the mutators", wholeNumberFrom(0))
  .option("--pause-goal <ms>", "the longest that the collector should take at once (default: 0.5)", parsePauseGoal)
  .option("--verify", "check the heap independently in every cycle")
  .option("--stress", "collect all the time and move whatever can move")
  .option("--log <file>", "write one line of JSON for each cycle")
  .option("--heap-snapshot <file>", "write a heap snapshot at the end, or when memory runs out")
  .option("--stats", "print the heap's statistics at the end")
  .option("--debug", "compile app.ts without optimising")
  .option("--config <file>", "compile app.ts with this asconfig.json")
  .action(async (file: string, args: string[], flags: RunFlags) =>
    (await import("./run/command.js")).run(file, args, flags),
  );

ebb
  .command("link")
  .description("put another compiler's module on Ebb's heap")
  .argument("<in.wasm>", "a WasmGC module, or one that imports markers and declares its types")
  .option("-o, --output <file>", "where to write (default: the input's name with .linked.wasm)")
  .option("--debug", "do not optimise, and keep names")
  .option(
    "--shared <global>",
    "make a WasmGC module's global one for all threads; may be repeated, and * matches any text",
    (name: string, earlier: string[] = []) => [...earlier, name],
  )
  .option("--no-checks", "leave out the checked copy of the code that --verify runs")
  .action(async (file: string, flags: LinkFlags) => (await import("./link.js")).link(file, flags));

const workloadNames = WORKLOADS.map(({ name }) => name);
const addWorkloads = (text: string, earlier?: string[]): string[] =>
  namesFrom([...workloadNames, "ordinary", ...ordinaryNames(), "objects", "threads", "kotlin"])(text, earlier);

ebb
  .command("bench")
  .description("measure Ebb against the stock runtime, V8 and Java")
  .argument(
    "[workload...]",
    `${workloadNames.join(", ")}, ordinary (default: all of these), one ordinary program, objects, threads, or kotlin`,
    addWorkloads,
  )
  .option("--quick", "small sizes and one repetition")
  .option("--runtimes <list>", `${RUNTIMES.join(", ")} (default: all)`, namesFrom(RUNTIMES))
  .option("--sweep <list>", `${SWEEPS.join(", ")}, all (default: none)`, namesFrom(SWEEPS))
  .option("--repetitions <n>", "runs of each case (default: 3)", wholeNumberFrom(1))
  .option("--scale <fraction>", "multiplies every size and step count (default: 1)", parseScale)
  .option("--max-heap <size>", "heap cap for Ebb and Java (default: Ebb's own, and 512M for Java)", parseBytes)
  .option("--collector-threads <n>", "Ebb's collector threads", wholeNumberFrom(0))
  .option("--no-baselines", "skip the noise floor and the start-up measure")
  .option("--json", "print JSON instead of tables")
  .option("--html <file>", "also write a page with plots")
  .action(async (workloads: string[], flags: BenchFlags) => (await import("./bench.js")).bench(workloads, flags));

ebb
  .command("report")
  .description("draw plots from a collection log, or show what holds a snapshot's memory")
  .argument("<file>", "a log from `ebb run --log`, or a heap snapshot")
  .argument("[later]", "a later snapshot, to show what grew")
  .option("-o, --output <file>", "the page to write", "report.html")
  .action(async (file: string, later: string | undefined, flags: { output: string }) =>
    (await import("./report.js")).report(file, flags.output, later),
  );

// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit();
  throw error;
});

try {
  await ebb.parseAsync();
} catch (error) {
  // Exiting ends any mutators that still wait for the one that failed.
  process.stderr.write(`${describeFailure(error)}\n`, () => process.exit(1));
}
