// What saving and restoring need of a file system. The streams are spelled out, since users may lack their types.

/** A `WritableStream`. */
export interface ByteStream {
  getWriter(): {
    write(bytes: Uint8Array): Promise<void>;
    close(): Promise<void>;
    abort(reason?: unknown): Promise<void>;
    releaseLock(): void;
  };
}

/** Node's `Writable`. */
export interface NodeWritable {
  write(bytes: Uint8Array): boolean;
  end(): unknown;
}

/** A temporary file that has no name, and so goes with the process however that ends. */
export interface ScratchFile {
  append(bytes: Uint8Array): void;
  read(position: number, length: number): Uint8Array;
  close(): void;
}

export interface Files {
  /** False for the URL of something remote. */
  isFile(location: string | URL): boolean;
  /** Undefined unless `isFile`. `read` fills its target as far as there are bytes left. */
  open(location: string | URL): { read(target: Uint8Array): number; close(): void } | undefined;
  /**
   * Calls `write` at once for the new contents, and resolves when they are on the disk. Whenever it fails or the
   * process ends, the file has either all of those or what it had before.
   */
  replace(location: string | URL, write: (sink: (bytes: Uint8Array) => void) => void): Promise<void>;
  openScratch(): ScratchFile;
  /** Calls `makeBlocks` at once. Ends the stream, or destroys it if anything fails. */
  pipe(stream: NodeWritable, makeBlocks: () => Iterable<Uint8Array>): Promise<void>;
  /** Undefined in older releases of Node. */
  crc32(): ((bytes: Uint8Array, previous: number) => number) | undefined;
}
