// An ESLint rule: imports, of types too, run one way through the layers of layers.js, and circles stay small.

import { existsSync, readFileSync, readdirSync } from "node:fs";
import { posix, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { LARGEST_CIRCLE, MOST_UPCALLS, PARTS, UPCALLS } from "../layers.js";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
/**
 * The compiler knows each file of assembly/std as `ebb/NAME`, whatever its folder, so they import each other by name.
 */
const STD = "assembly/std";
const STD_IMPORT = /^\.\/(?:ebb\/)?([\w-]+)$/;

/** A layer is a folder without its subfolders, or one file. */
function placeOf(file) {
  for (const name of [file, posix.dirname(file)]) {
    for (const [part, { layers }] of Object.entries(PARTS)) {
      if (layers.includes(name)) return { part, name, rank: layers.indexOf(name) };
    }
  }
  return undefined;
}

function resolve(file, specifier) {
  const path = posix.join(posix.dirname(file), specifier).replace(/\.js$/, "");
  const inStd = file.startsWith(STD)
    ? readdirSync(ROOT + STD).map((folder) => `${STD}/${folder}/${STD_IMPORT.exec(specifier)?.[1]}`)
    : [];
  return [path, ...inStd].flatMap((base) => [`${base}.ts`, `${base}/index.ts`]).find((each) => existsSync(ROOT + each));
}

function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName, pos }) => ({ target: resolve(file, fileName), pos }))
    .filter(({ target }) => target);
}

const targets = new Map();

function reachableFrom(files) {
  const reached = new Set(files);
  for (const file of reached) {
    if (!targets.has(file)) {
      const imports = file === UPCALLS ? [] : importsIn(file, readFileSync(ROOT + file, "utf8"));
      targets.set(
        file,
        imports.map(({ target }) => target),
      );
    }
    for (const target of targets.get(file)) reached.add(target);
  }
  return reached;
}

function mayImport(from, to) {
  return from.part === to.part ? to.rank <= from.rank : PARTS[from.part].uses.includes(to.part);
}

function check(context) {
  const { text } = context.sourceCode;
  const report = (at, message) => context.report({ loc: context.sourceCode.getLocFromIndex(at), message });
  const file = relative(ROOT, context.physicalFilename).replaceAll(sep, "/");
  const place = placeOf(file);
  if (!place) return report(0, `${posix.dirname(file)} is in no layer. Add it to layers.js.`);
  if (file === UPCALLS) {
    const calls = context.sourceCode.ast.body.flatMap(({ specifiers = [] }) => specifiers);
    if (calls.length > MOST_UPCALLS) report(0, `At most ${MOST_UPCALLS} calls may go up.`);
    return;
  }

  const imports = importsIn(file, text);
  for (const { target, pos } of imports) {
    const other = placeOf(target);
    if (!other || !mayImport(place, other)) report(pos, `${place.name} may not import ${target}. See layers.js.`);
  }
  targets.set(
    file,
    imports.map(({ target }) => target),
  );
  const circle = [...reachableFrom([file])].filter(
    (other) => placeOf(other)?.name === place.name && reachableFrom([other]).has(file),
  );
  if (circle.length > LARGEST_CIRCLE)
    report(0, `${circle.length} files import each other in a circle: ${circle.join(", ")}.`);
}

export const layersRule = { meta: { type: "problem" }, create: (context) => ({ Program: () => check(context) }) };
