// Files in Node, for saving and restoring.

import type { Writable } from "node:stream";
import { builtin } from "./builtins-node.js";
import type { Files, ScratchFile } from "./files.js";

const fs = builtin("fs");

/** By path, the last replacement that has begun. Each takes effect after the one before it. */
const replacements = new Map<string, Promise<unknown>>();

const isFile = (location: string | URL): boolean => !/^(?!file:)[a-z]{2,}:\/\//.test(String(location));
const pathOf = (location: string | URL): string =>
  String(location).startsWith("file:") ? builtin("url").fileURLToPath(String(location)) : String(location);
const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Of the temporary files for a path. It leaves room for the rest, however long the name is. */
const prefixFor = (path: string): string => `${[...builtin("path").basename(path)].slice(0, 50).join("")}.`;

function temporaryName(path: string): string {
  const { dirname, join } = builtin("path");
  return join(dirname(path), `${prefixFor(path)}${process.pid}-${Math.random().toString(36).slice(2)}.ebb-tmp`);
}

/** A system's error keeps its `code`, by which a program can tell that there is no file yet. */
function named(error: unknown, action: string): unknown {
  if (!codeOf(error)) return error;
  const failure = new Error(`Cannot ${action}: ${(error as Error).message}`, { cause: error });
  return Object.assign(failure, { code: codeOf(error) });
}

function open(location: string | URL): ReturnType<Files["open"]> {
  if (!isFile(location)) return undefined;
  const naming = <Result>(work: () => Result): Result => {
    try {
      return work();
    } catch (error) {
      throw named(error, `restore ${String(location)}`);
    }
  };
  const file = naming(() => fs.openSync(pathOf(location), "r"));
  const read = (target: Uint8Array): number => {
    let done = 0;
    for (let count; done < target.length && (count = fs.readSync(file, target, done, target.length - done, null));)
      done += count;
    return done;
  };
  return { read: (target) => naming(() => read(target)), close: () => fs.closeSync(file) };
}

/** Where a link leads, even if nothing is there yet. */
function resolved(path: string): string {
  const { dirname, resolve } = builtin("path");
  if (fs.statSync(path, { throwIfNoEntry: false })) return fs.realpathSync(path);
  const isLink = fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? resolved(resolve(dirname(path), fs.readlinkSync(path))) : resolve(path);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}

/** Those of saves that were killed. A container may give each run the same process id, so the start counts too. */
async function removeLeftovers(path: string): Promise<void> {
  const { dirname, join } = builtin("path");
  const startMs = Date.now() - process.uptime() * 1000;
  const prefix = prefixFor(path);
  for (const name of await fs.promises.readdir(dirname(path))) {
    const pid = name.startsWith(prefix) && /^(\d+)-[0-9a-z]+\.ebb-tmp$/.exec(name.slice(prefix.length))?.[1];
    if (!pid) continue;
    const leftover = join(dirname(path), name);
    const isOver =
      Number(pid) === process.pid ? (await fs.promises.stat(leftover)).mtimeMs < startMs : !isRunning(Number(pid));
    if (isOver) await fs.promises.unlink(leftover);
  }
}

/** So that the new name lasts too. Some systems cannot open a folder. */
async function syncFolderOf(path: string): Promise<void> {
  const folder = await fs.promises.open(builtin("path").dirname(path), "r");
  await folder.sync().finally(() => folder.close());
}

async function replace(path: string, write: Parameters<Files["replace"]>[1]): Promise<void> {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  if (old && !old.isFile()) throw new Error(`Cannot save to ${path}: it is not a regular file.`);
  const temporary = temporaryName(path);
  const file = fs.openSync(temporary, "wx", old?.mode);
  const commit = async (earlier: Promise<unknown> | undefined): Promise<void> => {
    try {
      try {
        if (old) fs.fchmodSync(file, old.mode);
        write((bytes) => fs.writeFileSync(file, bytes));
        await builtin("util").promisify(fs.fsync)(file);
      } finally {
        fs.closeSync(file);
      }
      await earlier;
      await fs.promises.rename(temporary, path);
    } catch (error) {
      fs.rmSync(temporary, { force: true });
      throw error;
    }
  };
  const committed = commit(replacements.get(path));
  const settled = Promise.allSettled([replacements.get(path), committed]).then(() => {
    if (replacements.get(path) === settled) replacements.delete(path);
  });
  replacements.set(path, settled);
  await committed;
  await Promise.allSettled([syncFolderOf(path), removeLeftovers(path)]);
}

function openScratch(): ScratchFile {
  const path = temporaryName(builtin("path").join(builtin("os").tmpdir(), "scratch"));
  const file = fs.openSync(path, "wx+", 0o600);
  fs.unlinkSync(path);
  return {
    append: (bytes) => fs.writeFileSync(file, bytes),
    read(position, length): Uint8Array {
      const bytes = new Uint8Array(length);
      if (fs.readSync(file, bytes, 0, length, position) < length) throw new Error(`${path} has been cut short.`);
      return bytes;
    },
    close: () => fs.closeSync(file),
  };
}

export const nodeFiles: Files = {
  isFile,
  open,
  openScratch,

  async replace(location, write) {
    if (!isFile(location)) throw new TypeError(`Cannot save to ${String(location)}: it is not a file. Give a stream.`);
    try {
      await replace(resolved(pathOf(location)), write);
    } catch (error) {
      throw named(error, `save to ${String(location)}`);
    }
  },

  async pipe(stream, makeBlocks) {
    let blocks: Iterable<Uint8Array>;
    try {
      blocks = makeBlocks();
    } catch (error) {
      (stream as Writable).destroy();
      throw error;
    }
    await builtin("stream").promises.pipeline(blocks, stream as Writable);
  },

  crc32: () => builtin("zlib").crc32,
};
