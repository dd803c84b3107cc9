// Lists the built package's public names, one to a line, and reads the list that is checked in.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { PUBLIC_MARKERS } from "../dist/build/link/public-markers.js";

const pathOf = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));

export const API_FILE = pathOf("api.txt");

const HIDDEN = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;

function isPublic(member) {
  const [declaration] = member.declarations ?? [];
  if (!declaration || /^(#|__@(?!iterator|asyncIterator|dispose|asyncDispose))/.test(member.name)) return false;
  if (declaration.getSourceFile().fileName.includes("/typescript/lib/")) return false;
  return (
    !(ts.getCombinedModifierFlags(declaration) & HIDDEN) &&
    !member.getJsDocTags().some(({ name }) => name === "internal")
  );
}

/** The members of a type, and those of its properties whose types are interfaces, such as `HeapStats#pauses.count`. */
function* membersOf(checker, type, prefix) {
  for (const member of type.getProperties().filter(isPublic)) {
    const name = prefix + member.name.replace(/^__@(\w+)@\d+$/, "[Symbol.$1]");
    yield name;
    const memberType = checker.getTypeOfSymbol(member);
    if (memberType.symbol?.flags & ts.SymbolFlags.Interface && !prefix.endsWith("."))
      yield* membersOf(checker, memberType, `${name}.`);
  }
}

/** TypeScript can also parse AssemblyScript well enough for this. */
function* exportsOf(entry, options) {
  const program = ts.createProgram([pathOf(entry)], { target: ts.ScriptTarget.ES2022, types: [], ...options });
  const checker = program.getTypeChecker();
  for (const exported of checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(pathOf(entry))),
  )) {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    yield exported.name;
    if (symbol.flags & ts.SymbolFlags.Value)
      yield* membersOf(checker, checker.getTypeOfSymbol(symbol), `${exported.name}.`);
    if (symbol.flags & ts.SymbolFlags.Type)
      yield* membersOf(checker, checker.getDeclaredTypeOfSymbol(symbol), `${exported.name}#`);
  }
}

/** From the help, so that it is what a user sees. */
function* commandsAndFlags(words = []) {
  const help = execFileSync(process.execPath, [pathOf("dist/cli/ebb.js"), ...words, "--help"], {
    encoding: "utf8",
    timeout: 60_000,
  });
  const command = ["ebb", ...words].join(" ");
  yield command;
  for (const [flags] of help.matchAll(/(?<=^ {2})-[\w-]+(, -[\w-]+)*/gm))
    yield* flags.split(", ").map((flag) => `${command} ${flag}`);
  for (const [name] of (help.split("\nCommands:\n")[1] ?? "").matchAll(/(?<=^ {2})(?!help)[a-z-]+/gm))
    yield* commandsAndFlags([...words, name]);
}

export function currentApi() {
  const { name, exports } = JSON.parse(readFileSync(pathOf("package.json"), "utf8"));
  const groups = {
    import: Object.keys(exports).map((path) => name + path.slice(1)),
    js: exportsOf(exports["."].types, { module: ts.ModuleKind.NodeNext }),
    assembly: exportsOf(exports["./assembly"], { module: ts.ModuleKind.Preserve, noLib: true }),
    cli: commandsAndFlags(),
    marker: [...PUBLIC_MARKERS].map(
      ([marker, { params, returns }]) => `${marker} takes ${params} returns ${Number(returns)}`,
    ),
  };
  return Object.entries(groups).flatMap(([group, names]) => [...names].map((entry) => `${group} ${entry}`));
}

export function listedApi() {
  return readFileSync(API_FILE, "utf8")
    .split(/\r?\n/)
    .filter((line) => line && !line.startsWith("#"));
}
