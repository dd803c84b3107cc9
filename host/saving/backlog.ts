// The blocks that wait for a stream. The first few stay in memory, and the rest go to a temporary file if there can be
// one.

import type { Spool } from "../platform/files.js";
import { platform } from "../platform/platform.js";

const FIRST_BLOCKS = 32;

export class Backlog implements Spool {
  private readonly first: Uint8Array[] = [];
  private file: Spool | undefined;
  /** Those for which the file had no room. */
  private readonly last: Uint8Array[] = [];

  write(block: Uint8Array): void {
    if (this.first.length < FIRST_BLOCKS) this.first.push(block.slice());
    else if (this.last.length || !this.tryFile(block)) this.last.push(block.slice());
  }

  async *read(): AsyncGenerator<Uint8Array> {
    yield* this.first;
    yield* this.file?.read() ?? [];
    for (this.last.reverse(); this.last.length;) yield this.last.pop()!;
  }

  close(): void {
    this.file?.close();
  }

  private tryFile(block: Uint8Array): boolean {
    try {
      (this.file ??= platform.files?.spool())?.write(block);
      return this.file !== undefined;
    } catch {
      return false;
    }
  }
}
