// Puts the files of assembly/std in the place of the stock runtime and containers, and lets
// programs import "ebb-gc/assembly" wherever they lie.

import { existsSync, readFileSync, readdirSync } from "node:fs";
import { basename } from "node:path";
import type { Parser, Source } from "assemblyscript";
import { libraryFiles } from "assemblyscript/asc";
import { PAGE_SHIFT, REACH_VIEW, SLOT_BYTES, STATIC_BASE, WILL_OVERWRITE } from "../../../assembly/layout/heap.js";
import { assume } from "./assumptions.js";
import { usageError } from "./usage-error.js";

/**
 * These take the place of the standard files of the same name. Any other file is `~lib/ebb/<name>`, in whatever folder.
 */
const REPLACEMENTS = new Set(["array", "staticarray", "map", "set"]);
const STOCK_RUNTIME_ENTRY = /^~lib\/rt\/index-/;
const STOCK_RUNTIME_PART = /^~lib\/rt\/(tlsf|itcms|tcms|stub)$/;

const PACKAGE = "ebb-gc/assembly";

// Taken now, because asc adds each `--lib` file to the same object.
const standardTexts = new Map(Object.entries(libraryFiles).map(([name, text]) => [`~lib/${name}`, text]));

/** The file as the compiler ships it. */
export function standardText(internalPath: string): string {
  const text = standardTexts.get(internalPath);
  assume(text !== undefined, `its library has a file ${internalPath}`);
  return text;
}

/** Texts that the adapter has itself put in the place of a standard file. */
const editedTexts = new Set<string>();

/** Through `--lib` or another transform. What Ebb assumes of the standard file need not hold for such a one. */
export function isReplacedByProject({ internalPath, text }: Source): boolean {
  return standardTexts.has(internalPath) && text !== standardTexts.get(internalPath) && !editedTexts.has(text);
}

export function isStandardSource(internalPath: string): boolean {
  return (
    standardTexts.has(internalPath) ||
    internalPath.startsWith("~lib/ebb/") ||
    internalPath.startsWith(`~lib/${PACKAGE}/`)
  );
}

/** assembly/ stays at the package root, while this file is one level deeper once compiled to dist/. */
function libraryDirectory(): URL {
  const fromSource = new URL("../../../assembly/std/", import.meta.url);
  return existsSync(new URL("runtime/runtime.ts", fromSource))
    ? fromSource
    : new URL("../../../../assembly/std/", import.meta.url);
}

/**
 * asc resolves imports before it calls a transform, and looks among its library files first. These
 * cost other builds nothing, since it parses a file with a slash in its name only when that is imported.
 */
function offerPackage(): void {
  const root = new URL("../", libraryDirectory());
  const within = (folder: string): string[] =>
    readdirSync(new URL(folder, root), { recursive: true, encoding: "utf8" }).map(
      (file) => `${folder}/${file.replaceAll("\\", "/")}`,
    );
  for (const file of ["index.ts", ...within("layout"), ...within("library")].filter((name) => name.endsWith(".ts"))) {
    libraryFiles[`${PACKAGE}/${file.slice(0, -".ts".length)}`] = readFileSync(new URL(file, root), "utf8");
  }
}

offerPackage();

/** Parses `text` as the file at `internalPath`. A file that it replaces gives up its place in the order. */
function parseAs(parser: Parser, internalPath: string, text: string, isEntry: boolean): void {
  const place = parser.sources.findIndex((source) => source.internalPath === internalPath);
  assume(parser.donelog instanceof Set, "Parser lists the files that it has parsed in donelog");
  parser.donelog.delete(internalPath);
  parser.parseFile(text, `${internalPath}.ts`, isEntry);
  if (place >= 0) parser.sources.splice(place, 1, ...parser.sources.splice(-1));
}

export function replaceWithEdited(parser: Parser, source: Source, text: string): void {
  if (!isReplacedByProject(source)) editedTexts.add(text);
  parseAs(parser, source.internalPath, text, false);
}

/**
 * The file that assembly/std imports as "./layout". Importing assembly/layout itself would add all its constants to
 * each program.
 */
const LAYOUT = Object.entries({ PAGE_SHIFT, REACH_VIEW, SLOT_BYTES, STATIC_BASE, WILL_OVERWRITE })
  .map(([name, value]) => `@inline export const ${name}: usize = ${value >>> 0};`)
  .join("\n");

/** The texts of assembly/std, by name and in the order of their names. */
function ownFiles(): Map<string, string> {
  const directory = libraryDirectory();
  const paths = readdirSync(directory, { recursive: true, encoding: "utf8" }).filter((path) =>
    /(?<!\.d)\.ts$/.test(path),
  );
  const files = new Map([["layout", LAYOUT]]);
  for (const path of paths.sort((a, b) => (basename(a) < basename(b) ? -1 : 1))) {
    const name = basename(path, ".ts");
    if (files.has(name)) throw new Error(`Two files of assembly/std are called ${name}.ts.`);
    files.set(name, readFileSync(new URL(path, directory), "utf8"));
  }
  return files;
}

export function installLibrary(parser: Parser): void {
  const runtimeEntry = parser.sources.find((source) => STOCK_RUNTIME_ENTRY.test(source.internalPath));
  if (!runtimeEntry) throw usageError("Ebb brings its own runtime. Remove the --runtime option.");
  const kept = parser.sources.filter((source) => !STOCK_RUNTIME_PART.test(source.internalPath));
  parser.sources.splice(0, Infinity, ...kept);

  const imports: string[] = [];
  for (const [name, text] of ownFiles()) {
    const replaces = REPLACEMENTS.has(name);
    parseAs(parser, replaces ? `~lib/${name}` : `~lib/ebb/${name}`, text, false);
    if (!replaces) imports.push(`import "../ebb/${name}";`);
  }
  // A file's constants exist only once an entry has imported it.
  parseAs(parser, runtimeEntry.internalPath, imports.join("\n"), true);

  if (parser.sources.some((source) => source.internalPath === `~lib/${PACKAGE}/index`)) {
    parseAs(parser, `~lib/${PACKAGE}/library/entry`, libraryFiles[`${PACKAGE}/library/entry`], true);
  }
}
