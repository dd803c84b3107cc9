// `ebb build`: compiles an entry file, handing the options that it does not know to asc.

import { basename, format, parse } from "node:path";
import { writeDeclarations } from "../build/bindings/declarations.js";
import { writeModule } from "../build/bindings/module.js";
import { BuildError, buildProgram, type BuildOptions, type BuiltProgram } from "../build/program.js";
import { manifestOf } from "../host/core/program.js";
import { checkConfiguration } from "./asc/configuration.js";
import { sortWords } from "./asc/words.js";
import { WordedError } from "./failure.js";
import { prepareOutput, readInput, writeOutput } from "./files.js";

export interface BuildFlags {
  output?: string;
  debug?: boolean;
  explain?: boolean;
}

const withExtension = (file: string, ext: string): string => format({ ...parse(file), base: undefined, ext });

export async function build(words: string[], flags: BuildFlags): Promise<void> {
  const { entry, outFile, bindings, ascArguments } = sortWords(words);
  const { debug, explain } = flags;
  const output = flags.output ?? outFile ?? withExtension(entry, ".wasm");
  const declarationFile = bindings.length > 0 ? withExtension(output, ".d.ts") : undefined;
  const moduleFile = bindings.includes("esm") ? withExtension(output, ".js") : undefined;
  readInput(entry);
  for (const file of [output, declarationFile, moduleFile]) if (file) prepareOutput(file, entry);
  const { binary, sourceMap } = await compileTo(entry, { outFile: output, debug, explain, ascArguments });
  writeOutput(output, binary);
  if (sourceMap) writeOutput(sourceMap.path, sourceMap.text);
  if (!declarationFile) return;

  const program = new WebAssembly.Module(binary as BufferSource);
  const boundary = manifestOf(program).boundary!;
  writeOutput(declarationFile, writeDeclarations(boundary, moduleFile !== undefined));
  if (moduleFile) writeOutput(moduleFile, writeModule(program, boundary, basename(output)));
}

export async function compile(entry: string, debug?: boolean, ascArguments?: string[]): Promise<Uint8Array> {
  return (await compileTo(entry, { debug, ascArguments })).binary;
}

/** Warnings and errors appear as asc shows them. */
async function compileTo(entry: string, options: BuildOptions): Promise<BuiltProgram> {
  await checkConfiguration(options.ascArguments ?? []);
  const colors = process.stderr.isTTY && process.stderr.hasColors();
  try {
    const built = await buildProgram(entry, { ...options, colors });
    process.stderr.write(built.diagnostics);
    if (built.explanation) process.stdout.write(built.explanation);
    return built;
  } catch (error) {
    throw error instanceof BuildError ? new WordedError(error.message) : error;
  }
}
