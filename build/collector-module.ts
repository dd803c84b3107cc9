// Compiles the collector: the one that ships, and the variants that tests run.

import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";
import { resolve } from "node:path";
import { MARKING_FLAG, MAX_PAGES, PAGE_SHIFT, STATIC_BASE } from "../assembly/layout/heap.js";
import { checkUnstoppableStretches } from "./unstoppable.js";

export interface CollectorVariant {
  /** Keeps the assertions of assembly/collector/base/invariants.ts. */
  isChecked?: boolean;
  /** Stands in for the files, by absolute path. */
  sources?: Map<string, string>;
}

/** The collector's shared words follow the marking flag, which keeps a cache line to itself. */
const SHARED_WORDS_BASE = MARKING_FLAG + 128;

async function compile(packageRoot: string, { isChecked, sources }: CollectorVariant): Promise<string> {
  let text: string | undefined;
  const { error, stderr } = await asc.main(
    [
      "assembly/collector/index.ts",
      ...["--baseDir", packageRoot, "--textFile", "collector.wat", "--runtime", "stub"],
      ...["-O3", "--debug", "--enable", "threads,simd", "--use", "abort=", ...(isChecked ? [] : ["--noAssert"])],
      ...["--importMemory", "--sharedMemory", "--noExportMemory", "--zeroFilledMemory"],
      ...["--memoryBase", `${SHARED_WORDS_BASE}`],
      ...["--initialMemory", `${STATIC_BASE >> PAGE_SHIFT}`, "--maximumMemory", `${MAX_PAGES + 1}`],
    ],
    {
      readFile: sources && ((name: string, base: string): string | null => sources.get(resolve(base, name)) ?? null),
      writeFile: (_name: string, contents: Uint8Array | string): void => {
        if (typeof contents === "string") text = contents;
      },
    },
  );
  if (error || !text) throw new Error(`The collector does not compile:\n${stderr.toString()}`);
  process.stderr.write(stderr.toString());
  return text;
}

/** Names the module, so that its frames can be told from a program's in a stack trace. */
function named(text: string): Uint8Array {
  const module = binaryen.parseText(text.replace("(module", "(module $ebb-collector"));
  module.setFeatures(binaryen.Features.Atomics | binaryen.Features.SIMD128 | binaryen.Features.BulkMemory);
  binaryen.setDebugInfo(true);
  const binary = module.emitBinary();
  module.dispose();
  return binary;
}

export async function buildCollector(packageRoot: string, variant: CollectorVariant = {}): Promise<Uint8Array> {
  const text = await compile(packageRoot, variant);
  if (text.includes("\n (data ")) {
    throw new Error("The collector has data segments, which each new thread would write over the heap.");
  }
  return named(checkUnstoppableStretches(text));
}
