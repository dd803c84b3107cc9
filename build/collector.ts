// Compiles the collector and the object runtime to .wasm files in dist/host. `npm run build` runs this file.

import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { MARKING_FLAG, MAX_PAGES, PAGE_SHIFT, STATIC_BASE } from "../assembly/layout/heap.js";
import { buildObjectRuntime } from "./objects.js";

const packageRoot = fileURLToPath(new URL("../../", import.meta.url));

/** The collector's shared words follow the marking flag, which keeps a cache line to itself. */
const SHARED_WORDS_BASE = MARKING_FLAG + 128;

async function compile(): Promise<string> {
  let text: string | undefined;
  const { error, stderr } = await asc.main(
    [
      "assembly/collector/index.ts",
      ...["--baseDir", packageRoot, "--textFile", "collector.wat", "--runtime", "stub"],
      ...["-O3", "--noAssert", "--debug", "--enable", "threads,simd", "--use", "abort="],
      ...["--importMemory", "--sharedMemory", "--noExportMemory", "--zeroFilledMemory", "--memoryBase", `${SHARED_WORDS_BASE}`],
      ...["--initialMemory", `${STATIC_BASE >> PAGE_SHIFT}`, "--maximumMemory", `${MAX_PAGES + 1}`],
    ],
    {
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

const text = await compile();
if (text.includes("\n (data ")) throw new Error("The collector has data segments, which each new thread would write over the heap.");
writeFileSync(new URL("../host/collector.wasm", import.meta.url), named(text));
writeFileSync(new URL("../host/objects.wasm", import.meta.url), await buildObjectRuntime(packageRoot));
