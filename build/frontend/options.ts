// asc's options: those that Ebb refuses, those that it overrides with a warning, and those that it sets.

import { DiagnosticCode, Feature, Runtime, type Options, type Program } from "assemblyscript";
import { STATIC_BASE } from "../../assembly/layout/heap.js";
import type { TableRequests } from "./boundary/host-calls.js";
import { expectationOf, type Expectation } from "./checks/kept-addresses.js";
import { usageError } from "./adapter/usage-error.js";

/** What the user asked for, and Ebb provides in its own way. */
export interface Requests extends TableRequests {
  /** The name under which to export the top-level code. */
  exportStart: string | null;
  expectation: Expectation;
}

/** It would report every store to a tracer that has heard of no allocation. */
const RTRACE = "ASC_RTRACE";

const OVERRIDDEN: [isAsked: (options: Options) => boolean, warning: string][] = [
  [(options) => options.importMemory, "--importMemory is ignored: the heap makes its own memory. Use exports.memory."],
  [(options) => options.maximumMemory > 0, "--maximumMemory is ignored. Cap the heap with maxBytes or --max-heap."],
  [(options) => !options.exportMemory, "--noExportMemory is ignored: the host always has the heap's memory."],
  [
    (options) => options.globalAliases?.has(RTRACE) ?? false,
    `--use ${RTRACE} is ignored. Check the heap with \`verify\`.`,
  ],
  [
    (options) => !options.hasFeature(Feature.BulkMemory) || !options.hasFeature(Feature.SignExtension),
    "--disable is ignored for bulk-memory and sign-extension, which the collector needs.",
  ],
];

export function checkOptions(program: Program): void {
  const { options } = program;
  if (options.memoryBase || options.lowMemoryLimit) {
    throw usageError(
      "The collector lays out the memory. Remove --memoryBase and --lowMemoryLimit, " +
        "and reserve space with memory.data(size).",
    );
  }
  for (const [isAsked, warning] of OVERRIDDEN) {
    if (isAsked(options)) program.warning(DiagnosticCode.Transform_0_1, null, "ebb", warning);
  }
}

export function configure(options: Options): Requests {
  const { exportStart, exportTable, importTable } = options;
  const expectation = expectationOf(options);
  // The standard library then counts on new objects being zero.
  options.runtime = Runtime.Incremental;
  options.stackSize = 0;
  options.memoryBase = STATIC_BASE;
  options.sharedMemory = true;
  options.exportStart = null;
  options.exportTable = options.importTable = false;
  options.globalAliases?.delete(RTRACE);
  // For the line table. asc writes a map only if its own options ask for one.
  options.sourceMap = true;
  options.setFeature(Feature.Threads | Feature.BulkMemory | Feature.Simd | Feature.SignExtension);
  return { exportStart, exportTable, importTable, expectation };
}
