// `ebb build`: compiles an entry file, handing the options that it does not know to asc.

import { basename, format, parse } from "node:path";
import asc from "assemblyscript/asc";
import { writeDeclarations } from "../build/bindings/declarations.js";
import { writeModule } from "../build/bindings/module.js";
import { BuildError, buildProgram, type BuildOptions, type BuiltProgram } from "../build/program.js";
import { manifestOf } from "../host/core/program.js";
import { WordedError } from "./failure.js";
import { prepareOutput, readInput, writeOutput } from "./files.js";

export interface BuildFlags {
  output?: string;
  debug?: boolean;
  explain?: boolean;
}

interface Words {
  entry: string;
  outFile?: string;
  bindings: string[];
  ascArguments: string[];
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

/** Finds the entry among asc's options and their values. asc itself only warns of an unknown option. */
function sortWords(words: string[]): Words {
  const rest = [...words];
  const ascArguments: string[] = [];
  const bindings: string[] = [];
  let entry: string | undefined;
  let outFile: string | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (!word.startsWith("-")) {
      if (entry === undefined) entry = word;
      else ascArguments.push(word);
      continue;
    }
    const [spelling, attached] = word.split(/=(.*)/s);
    const valueFollows = takesValue(spelling) && attached === undefined && rest[0]?.startsWith("-") === false;
    const values = valueFollows ? rest.splice(0, 1) : [];
    if (spelling === "--outFile") outFile = attached ?? values[0];
    else if (spelling === "--bindings" || spelling === "-b") bindings.push(...bindingKinds(attached ?? values[0]));
    else ascArguments.push(word, ...values);
  }
  if (entry === undefined) throw new Error("name the file to compile, as in `ebb build app.ts`");
  return { entry, outFile, bindings, ascArguments };
}

/** asc must not see this option: its bindings would know nothing of threads, barriers or moving objects. */
function bindingKinds(list = ""): string[] {
  const kinds = list.split(",");
  if (kinds.some((kind) => kind !== "esm" && kind !== "raw"))
    throw new Error(`--bindings takes esm or raw, not '${list}'`);
  return kinds;
}

function takesValue(spelling: string): boolean {
  const options = Object.entries(asc.options);
  const long = (name: string): string => (name.startsWith("-") ? name : `--${name}`);
  const found = options.find(([name, { alias }]) => spelling === long(name) || (alias && spelling === `-${alias}`));
  if (found) return found[1].type !== undefined && found[1].type !== "b";
  const valid = options.filter(([, { description }]) => description).map(([name]) => long(name));
  throw new Error(
    `unknown option '${spelling}'. ebb build takes -o, --debug, --explain and asc's options: ${valid.join(", ")}`,
  );
}
