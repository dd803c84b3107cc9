// `ebb build`: compiles an entry file, handing the options that it does not know to asc.

import { format, parse } from "node:path";
import asc from "assemblyscript/asc";
import { BuildError, buildProgram } from "../build/program.js";
import { WordedError } from "./failure.js";
import { prepareOutput, readInput, writeOutput } from "./files.js";

export interface BuildFlags {
  output?: string;
  debug?: boolean;
}

export async function build(words: string[], flags: BuildFlags): Promise<void> {
  const { entry, outFile, ascArguments } = sortWords(words);
  const output = flags.output ?? outFile ?? format({ ...parse(entry), base: undefined, ext: ".wasm" });
  readInput(entry);
  prepareOutput(output, entry);
  writeOutput(output, await compile(entry, flags.debug, ascArguments));
}

/** Warnings and errors appear as asc shows them. */
export async function compile(entry: string, debug?: boolean, ascArguments?: string[]): Promise<Uint8Array> {
  const colors = process.stderr.isTTY && process.stderr.hasColors();
  try {
    const { binary, diagnostics } = await buildProgram(entry, { debug, ascArguments, colors });
    process.stderr.write(diagnostics);
    return binary;
  } catch (error) {
    throw error instanceof BuildError ? new WordedError(error.message) : error;
  }
}

/** Finds the entry among asc's options and their values. asc itself only warns of an unknown option. */
function sortWords(words: string[]): { entry: string; outFile?: string; ascArguments: string[] } {
  const rest = [...words];
  const ascArguments: string[] = [];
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
    else ascArguments.push(word, ...values);
  }
  if (entry === undefined) throw new Error("name the file to compile, as in `ebb build app.ts`");
  return { entry, outFile, ascArguments };
}

function takesValue(spelling: string): boolean {
  const options = Object.entries(asc.options);
  const long = (name: string): string => (name.startsWith("-") ? name : `--${name}`);
  const found = options.find(([name, { alias }]) => spelling === long(name) || (alias && spelling === `-${alias}`));
  if (found) return found[1].type !== undefined && found[1].type !== "b";
  const valid = options.filter(([, { description }]) => description).map(([name]) => long(name));
  throw new Error(`unknown option '${spelling}'. ebb build takes -o, --debug and asc's options: ${valid.join(", ")}`);
}
