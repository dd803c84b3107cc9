// Compiles the object runtime, and has the late pass expand its markers as it would a program's.

import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";
import { MAX_PAGES, PAGE_SHIFT, STATIC_BASE } from "../assembly/layout/heap.js";
import { expandMarkers } from "./expand/index.js";

async function compile(packageRoot: string): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main(
    [
      "assembly/objects/index.ts",
      ...["--baseDir", packageRoot, "--outFile", "objects.wasm", "--runtime", "stub"],
      ...["-O3", "--noAssert", "--enable", "threads", "--use", "abort="],
      ...["--importMemory", "--sharedMemory", "--noExportMemory"],
      ...["--initialMemory", `${STATIC_BASE >> PAGE_SHIFT}`, "--maximumMemory", `${MAX_PAGES + 1}`],
    ],
    {
      writeFile: (_name: string, contents: Uint8Array | string): void => {
        if (typeof contents !== "string") binary = contents;
      },
    },
  );
  if (error || !binary) throw new Error(`The object runtime does not compile:\n${stderr.toString()}`);
  process.stderr.write(stderr.toString());
  return binary;
}

export async function buildObjectRuntime(packageRoot: string): Promise<Uint8Array> {
  const module = binaryen.readBinary(await compile(packageRoot));
  const { Atomics, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(Atomics | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt);
  if (module.emitText().includes("\n (data ")) throw new Error("The object runtime has data segments, which each new thread would write over the heap.");
  // Its type ids follow those of whichever program is loaded, so none is known here.
  expandMarkers(module, { types: [], referenceResults: new Set(["addressOf"]), referenceParams: new Map([["adopt", [0]]]), optimize: true });
  if (!module.validate()) throw new Error("The expanded object runtime is not valid.");
  binaryen.setDebugInfo(false);
  const binary = module.emitBinary();
  module.dispose();
  return binary;
}
