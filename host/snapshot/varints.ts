// A queue of whole numbers, seven bits to a byte. It grows by blocks, so it never copies, and frees them as it is read.

const BLOCK_BYTES = 1 << 16;

export class Varints {
  private readonly blocks: (Uint8Array | undefined)[] = [];
  private block: Uint8Array = new Uint8Array(0);
  private at = 0;
  private nextToRead = 0;

  /** Up to 2^53. */
  push(value: number): void {
    for (; value > 127; value = Math.floor(value / 128)) this.pushByte((value & 127) | 128);
    this.pushByte(value);
  }

  /** Ends the writing. */
  rewind(): void {
    this.at = this.block.length;
  }

  shift(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      if (this.at === this.block.length) this.readNextBlock();
      const byte = this.block[this.at++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  private pushByte(byte: number): void {
    if (this.at === this.block.length) {
      this.blocks.push((this.block = new Uint8Array(BLOCK_BYTES)));
      this.at = 0;
    }
    this.block[this.at++] = byte;
  }

  private readNextBlock(): void {
    this.block = this.blocks[this.nextToRead]!;
    this.blocks[this.nextToRead++] = undefined;
    this.at = 0;
  }
}
