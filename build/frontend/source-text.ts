// Reads source files in the encodings that editors save them in. asc itself assumes UTF-8.

import { readFile, readdir } from "node:fs/promises";
import { resolve } from "node:path";

/** UTF-16 shows by its byte order mark, or by the zero half of a first character that is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** A legacy code page cannot be told from another. asc accepts such a file, and so must we, but not in silence. */
function decode(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  try {
    // The decoder drops a byte order mark.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const line = text.slice(0, text.indexOf("\ufffd")).split("\n").length;
    console.warn(
      `warning: ${name}, line ${line}: bytes that are not ${encoding.toUpperCase()} are read as U+FFFD. Save the file as UTF-8`,
    );
    return text;
  }
}

/** Null if there is no such file, which asc needs to hear because it tries several paths for each import. */
export async function readSource(name: string, directory: string): Promise<string | null> {
  const bytes = await readFile(resolve(directory, name)).catch(() => null);
  if (!bytes) return null;
  const text = decode(bytes, name);
  // asc ends a comment only at a line feed.
  return text.includes("\n") ? text : text.replaceAll("\r", "\n");
}

/** The sources of a `--lib` folder. asc's own listing finds none if the path is absolute. */
export async function listSources(name: string, directory: string): Promise<string[] | null> {
  const files = await readdir(resolve(directory, name)).catch(() => null);
  return files && files.filter((file) => /(?<!\.d)\.ts$/.test(file));
}
