// Reads and writes the user's files, with errors that name the file and the cause.

import {
  accessSync,
  closeSync,
  constants,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { getSystemErrorMap } from "node:util";

const CHUNK_BYTES = 1 << 20;

export function explaining<Result>(attempt: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    const { code, errno = 0, message } = cause as NodeJS.ErrnoException;
    const reason = code === "EISDIR" ? "it is a directory" : (getSystemErrorMap().get(errno)?.[1] ?? message);
    throw new Error(`cannot ${attempt}: ${reason}`, { cause });
  }
}

export function readInput(file: string): Uint8Array<ArrayBuffer> {
  return explaining(`read ${file}`, () => readFileSync(file));
}

/** Every chunk but the last is full, even from a pipe. Each overwrites the one before. */
export function* readInChunks(file: string): Generator<Uint8Array> {
  const descriptor = explaining(`read ${file}`, () => openSync(file, "r"));
  const buffer = new Uint8Array(CHUNK_BYTES);
  try {
    for (let length = 0; ;) {
      const added = explaining(`read ${file}`, () => readSync(descriptor, buffer, length, CHUNK_BYTES - length, null));
      length += added;
      if (added > 0 && length < CHUNK_BYTES) continue;
      yield buffer.subarray(0, length);
      if (added === 0) return;
      length = 0;
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Fails now rather than after a long build or run. Makes the folder, and leaves an existing file as it is. */
export function prepareOutput(file: string, input?: string): void {
  explaining(`write ${file}`, () => {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error("it is a directory");
    if (existing?.isFile() && input !== undefined) {
      const source = statSync(input, { throwIfNoEntry: false });
      if (source?.dev === existing.dev && source.ino === existing.ino) throw new Error("it is the input file");
    }
    if (!existing) mkdirSync(dirname(file), { recursive: true });
    accessSync(existing ? file : dirname(file), constants.W_OK);
  });
}

export function writeOutput(file: string, content: string | Uint8Array): void {
  explaining(`write ${file}`, () => writeFileSync(file, content));
}
