// Keeps the blocks that wait for a stream. The first stay in memory, and the rest go to a temporary file if there can
// be one.

import type { ScratchFile } from "../platform/files.js";
import { platform } from "../platform/platform.js";

/** For a stream that is dropped before its end. */
const abandoned = new FinalizationRegistry<ScratchFile>((file) => file.close());

export class Shelf {
  /** A block, or its place in the file. */
  private readonly blocks: (Uint8Array | { position: number; length: number } | undefined)[] = [];
  private file: ScratchFile | undefined;
  private fileBytes = 0;

  constructor(private memoryBytesLeft: number) {}

  get count(): number {
    return this.blocks.length;
  }

  /** Copies it, and returns its number. */
  put(block: Uint8Array): number {
    const [position, { length }] = [this.fileBytes, block];
    const isInFile = (this.memoryBytesLeft -= length) < 0 && this.append(block);
    return this.blocks.push(isInFile ? { position, length } : block.slice()) - 1;
  }

  /** Only once for each. */
  take(number: number): Uint8Array {
    const kept = this.blocks[number]!;
    this.blocks[number] = undefined;
    return kept instanceof Uint8Array ? kept : this.file!.read(kept.position, kept.length);
  }

  close(): void {
    abandoned.unregister(this);
    this.file?.close();
    this.file = undefined;
  }

  private append(block: Uint8Array): boolean {
    try {
      if (!this.file) abandoned.register(this, (this.file = platform.files!.openScratch()), this);
      this.file.append(block);
      this.fileBytes += block.length;
      return true;
    } catch {
      // There is no file system, or it is full or read-only.
      this.memoryBytesLeft = Infinity;
      return false;
    }
  }
}
