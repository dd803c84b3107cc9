// Compiles Ebb's own AssemblyScript with a target of the top-level asconfig.json.
//
// asc reads that file for any program that is built from the repository's root. It would apply `entries`, `options`
// and the targets `debug` and `release` to that program too, so the file has none of these.

import asc from "assemblyscript/asc";
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { MAX_PAGES, PAGE_SHIFT, STATIC_BASE } from "../assembly/layout/heap.js";

export interface TargetBuild {
  target: "collector" | "checked-collector" | "objects";
  /** The entry file, one output, and the options that JSON cannot compute from assembly/layout. */
  ascArguments: string[];
  /** Stands in for the files, by absolute path. */
  sources?: Map<string, string>;
}

const MEMORY_SIZE = ["--initialMemory", `${STATIC_BASE >> PAGE_SHIFT}`, "--maximumMemory", `${MAX_PAGES + 1}`];

/** Returns the output, which is never written. */
export async function compileTarget(
  packageRoot: string,
  { target, ascArguments, sources }: TargetBuild,
): Promise<Buffer> {
  let output: Buffer | undefined;
  const { error, stderr } = await asc.main(
    [...ascArguments, "--baseDir", packageRoot, "--target", target, ...MEMORY_SIZE],
    {
      readFile: async (name: string, base: string): Promise<string | null> =>
        sources?.get(resolve(base, name)) ?? (await readFile(resolve(base, name), "utf8").catch(() => null)),
      writeFile: (_name: string, contents: Uint8Array | string): void => {
        output = Buffer.from(contents);
      },
    },
  );
  if (error || !output) throw new Error(`The target ${target} does not compile:\n${stderr.toString()}`);
  process.stderr.write(stderr.toString());
  return output;
}
