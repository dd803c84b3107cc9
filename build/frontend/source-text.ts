// Reads source files in the encodings that editors save them in. asc itself assumes UTF-8.

import { readFile } from "node:fs/promises";
import { resolve } from "node:path";

/** UTF-16 shows by its byte order mark, or by the zero half of a first character that is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}

/** Null if there is no such file, which asc needs to hear because it tries several paths for each import. */
export async function readSource(name: string, directory: string): Promise<string | null> {
  try {
    const bytes = await readFile(resolve(directory, name));
    // The decoder drops a byte order mark.
    return new TextDecoder(encodingOf(bytes)).decode(bytes);
  } catch {
    return null;
  }
}
