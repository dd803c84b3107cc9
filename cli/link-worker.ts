// The thread on which `ebb link` does its work.

import { parentPort, workerData } from "node:worker_threads";
import { ExpandError } from "../build/expand/index.js";
import { type LinkedProgram, linkModule, type LinkOptions } from "../build/link/index.js";

export interface LinkJob {
  file: string;
  input: Uint8Array;
  options: LinkOptions;
}

function linkNamed({ file, input, options }: LinkJob): LinkedProgram {
  try {
    return linkModule(input, { ...options, onProgress: (stage) => parentPort!.postMessage(stage) });
  } catch (error) {
    if (error instanceof ExpandError) throw new Error(`${file}: ${error.message}`, { cause: error });
    // Binaryen throws bare pointers.
    throw error instanceof Error ? error : new Error(`${file}: Binaryen failed on this module`);
  }
}

parentPort!.postMessage(linkNamed(workerData as LinkJob));
