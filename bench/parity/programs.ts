// The ordinary programs: every file in bench/ordinary, described by its first lines. The first gives the load, and
// an optional second gives flags for both builds. A program that needs a package is left out unless that is installed.
//
//   // size 2000, steps 65
//   // asc: --enable simd

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export interface OrdinaryProgram {
  name: string;
  size: number;
  steps: number;
  /** For asc, in both builds. */
  flags: string[];
  /** Those that it imports, or names as a transform. */
  packages: string[];
}

export const ORDINARY_FOLDER = fileURLToPath(new URL("../../../bench/ordinary", import.meta.url));

const LOAD_LINE = /^\/\/ size (\d+), steps ([1-9]\d*)\s*$/;
const FLAGS_LINE = /^\/\/ asc:(.*)/;
const PACKAGE_USE = /(?:\bfrom\s+"|--transform[= ]+)((?:@[\w.-]+\/)?\w[\w.-]*)/g;

export function ordinaryNames(): string[] {
  const files = readdirSync(ORDINARY_FOLDER).filter((file) => file.endsWith(".ts"));
  return files.map((file) => file.slice(0, -".ts".length)).sort();
}

export function ordinaryNamed(name: string): OrdinaryProgram {
  return describeProgram(name, readFileSync(join(ORDINARY_FOLDER, `${name}.ts`), "utf8"));
}

export function describeProgram(name: string, source: string): OrdinaryProgram {
  const [first, second = ""] = source.split("\n");
  const load = LOAD_LINE.exec(first);
  if (!load) throw new Error(`${name}.ts must start with a line such as "// size 1000, steps 50"`);
  return {
    name,
    size: Number(load[1]),
    steps: Number(load[2]),
    flags: FLAGS_LINE.exec(second)?.[1].match(/\S+/g) ?? [],
    packages: [...new Set(Array.from(source.matchAll(PACKAGE_USE), (use) => use[1]))],
  };
}

/** Looks for folders, since an AssemblyScript package need not have an entry that Node can resolve. */
export function missingPackages({ packages }: OrdinaryProgram): string[] {
  const { resolve } = createRequire(join(ORDINARY_FOLDER, "program.js"));
  return packages.filter((name) => !resolve.paths(name)?.some((folder) => existsSync(join(folder, name))));
}
