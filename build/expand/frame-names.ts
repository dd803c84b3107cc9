// What a snapshot calls the functions of a linked module.

import binaryen from "assemblyscript/binaryen";
import { exportsOf } from "../ir/binaryen-api.js";

/** Binaryen numbers the functions that have no name. An export is the better clue to those, and to Ebb's own. */
export function frameNames(module: binaryen.Module, functions: string[]): string[] {
  const exported = exportsOf(module).filter(({ kind }) => kind === binaryen.ExternalFunction);
  const exportNames = new Map(exported.map(({ name, value }) => [value, name]));
  return functions.map((name) =>
    /^\d+$|^~/.test(name) ? (exportNames.get(name) ?? `function ${name}`) : unescaped(name),
  );
}

/** Binaryen writes the bytes that a name of the text format cannot have as `\2c`. */
export function unescaped(name: string): string {
  const bytes = name.replace(/\\([0-9a-f]{2})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return bytes === name ? name : new TextDecoder().decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}
