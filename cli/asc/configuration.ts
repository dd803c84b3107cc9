// Refuses the files, folders and targets that asc would take for empty when it cannot find them.

import { existsSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { readSource } from "../../build/frontend/source-text.js";
import { readInput } from "../files.js";

/** They need no definition. */
const USUAL_TARGETS = ["release", "debug"];

interface Configuration {
  extends?: unknown;
  targets?: object;
}

function valuesOf(name: string, words: string[]): string[] {
  return words.flatMap((word, index) => {
    if (word.startsWith(`${name}=`)) return word.slice(name.length + 1);
    return word === name ? words.slice(index + 1, index + 2) : [];
  });
}

async function read(file: string): Promise<Configuration> {
  readInput(file);
  const text = (await readSource(file, ".")) || "{}";
  try {
    return (JSON.parse(text) as Configuration | null) ?? {};
  } catch (cause) {
    throw new Error(`${file} is not valid JSON: ${(cause as Error).message}`, { cause });
  }
}

function parentOf(file: string, name: string): string {
  if (isAbsolute(name)) return name;
  if (name.startsWith(".")) return join(dirname(file), name);
  try {
    return createRequire(resolve(file)).resolve(name);
  } catch (cause) {
    throw new Error(`${file} extends ${name}, which is not installed. A path there starts with ./`, { cause });
  }
}

/** Those of the file, and of all that it extends. */
async function targetsOf(file: string, seen = new Set<string>()): Promise<string[]> {
  if (seen.has(resolve(file))) return [];
  seen.add(resolve(file));
  const { extends: parent, targets } = await read(file);
  const inherited = typeof parent === "string" ? await targetsOf(parentOf(file, parent), seen) : [];
  return [...Object.keys(targets ?? {}), ...inherited];
}

export async function checkConfiguration(words: string[]): Promise<void> {
  const baseDir = valuesOf("--baseDir", words).at(-1) ?? ".";
  if (!statSync(baseDir, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`--baseDir ${baseDir} is no folder`);
  const inBase = (path: string): string => (isAbsolute(path) ? path : join(baseDir, path));
  for (const option of ["--lib", "--path"]) {
    const paths = valuesOf(option, words).flatMap((list) => list.split(",").map((path) => path.trim()));
    const missing = paths.find((path) => !existsSync(path) && !existsSync(inBase(path)));
    if (missing !== undefined) throw new Error(`${option} names ${missing}, which does not exist`);
  }

  const named = valuesOf("--config", words).at(-1);
  const file = inBase(named ?? "asconfig.json");
  const isThere = named !== undefined || existsSync(file);
  const targets = [...new Set([...USUAL_TARGETS, ...(isThere ? await targetsOf(file) : [])])];
  const target = valuesOf("--target", words).at(-1);
  if (target !== undefined && !targets.includes(target)) {
    const reason = isThere ? `${file} does not define it` : `there is no ${file}`;
    throw new Error(`unknown target '${target}': ${reason}. Choose from ${targets.join(", ")}`);
  }
}
