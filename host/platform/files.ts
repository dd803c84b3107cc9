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

/** Blocks that wait for a stream. */
export interface Spool {
  write(block: Uint8Array): void;
  /** In order. */
  read(): AsyncIterable<Uint8Array>;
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
  /** In a temporary file that has no name. A `write` that throws has added nothing. */
  spool(): Spool;
  /** Calls `makeBlocks` at once. Ends the stream, or destroys it if anything fails. */
  pipe(stream: NodeWritable, makeBlocks: () => AsyncIterable<Uint8Array>): Promise<void>;
  /** Undefined in older releases of Node. */
  crc32(): ((bytes: Uint8Array, previous: number) => number) | undefined;
}
