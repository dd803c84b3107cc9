// Compiles an AssemblyScript program for Ebb's heap: runs asc with Ebb's transform.

import { mkdir, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import type { Program } from "assemblyscript";
import asc from "assemblyscript/asc";
import { explainRawAccesses } from "./frontend/raw/explain.js";
import { listSources, readSource } from "./frontend/source-text.js";
import EbbTransform from "./frontend/transform.js";

export interface BuildOptions {
  /** Leaves the program unoptimised and keeps its names. */
  debug?: boolean;
  /** Passed to asc after Ebb's own, so they win. */
  ascArguments?: string[];
  /** Whether diagnostics may contain terminal colours. */
  colors?: boolean;
  /** Where the caller will write the binary. A source map is named after it. */
  outFile?: string;
  /** Whether to list the guarded raw accesses and the places that pin objects. */
  explain?: boolean;
  /** For the benchmarks, which compare variants of the transform. */
  transform?: typeof EbbTransform;
}

export interface BuiltProgram {
  binary: Uint8Array;
  /** asc's warnings, or the empty string. */
  diagnostics: string;
  /** If `explain` asked for it: a line of text for each place, and a summary. */
  explanation?: string;
  /** If `--sourceMap` or an asconfig.json asked for one. The binary refers to it, so it belongs at `path`. */
  sourceMap?: { path: string; text: string };
}

/** The message is the diagnostics, exactly as asc shows them. */
export class BuildError extends Error {
  override readonly name = "BuildError";
}

/** asc needs a name for the binary, which is returned and never written. */
const DEFAULT_OUTPUT = "program.wasm";
/** `--sourceMap URL` can give the map any name. */
const SOURCE_MAP_START = '{"version":3';

export async function buildProgram(entry: string, options: BuildOptions = {}): Promise<BuiltProgram> {
  const { debug = false, ascArguments = [], colors = false } = options;
  const outFile = resolve(options.outFile ?? DEFAULT_OUTPUT);
  const mode = debug ? ["--target", "debug", "--debug", "--optimizeLevel", "0"] : ["-O3"];
  const stderr = Object.assign(asc.createMemoryStream(), { isTTY: colors });
  let binary: Uint8Array | undefined;
  let sourceMap: BuiltProgram["sourceMap"];

  const keepOutput = async (name: string, contents: Uint8Array | string, directory: string): Promise<void> => {
    const path = resolve(directory, name);
    if (path === outFile && typeof contents !== "string") binary = contents;
    if (dirname(path) === dirname(outFile) && typeof contents === "string" && contents.startsWith(SOURCE_MAP_START)) {
      sourceMap = { path, text: contents };
    }
    // Only a file that the caller has named is written, not the outputs of an asconfig.json that happens to be there.
    if (!ascArguments.some((argument) => resolve(directory, argument.replace(/^--?\w+=/, "")) === path)) return;
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, contents);
  };

  let explanation: string | undefined;
  class Explaining {
    /** asc puts it on the prototype. */
    declare readonly program: Program;
    afterCompile(): void {
      explanation = explainRawAccesses(this.program);
    }
  }

  const argv = [resolve(entry), ...mode, ...(colors ? [] : ["--noColors"]), "--outFile", outFile, ...ascArguments];
  const { error } = await asc.main(argv, {
    stderr,
    readFile: readSource,
    listFiles: listSources,
    writeFile: keepOutput,
    // asc takes classes here, although it declares instances.
    transforms: [(options.transform ?? EbbTransform) as never, ...(options.explain ? [Explaining as never] : [])],
  });
  const diagnostics = stderr.toString();
  if (error) throw new BuildError(diagnostics);
  if (!binary)
    throw new BuildError(`${diagnostics}asc produced no binary. Remove options such as --noEmit and --outFile.\n`);
  return { binary, diagnostics, explanation, sourceMap };
}
