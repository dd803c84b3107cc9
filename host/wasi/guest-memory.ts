// The program's memory, as WASI's functions read and write it. An address that is out of range throws a RangeError.

const IOVEC_BYTES = 8;

export class GuestMemory {
  constructor(private readonly memory: WebAssembly.Memory) {}

  /** Addresses past 2 GiB may arrive negative. */
  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address >>> 0, length >>> 0);
  }

  view(address: number, length: number): DataView {
    return new DataView(this.memory.buffer, address >>> 0, length);
  }

  word(address: number): number {
    return this.view(address, 4).getUint32(0, true);
  }

  setWord(address: number, value: number): void {
    this.view(address, 4).setUint32(0, value, true);
  }

  setLong(address: number, value: bigint): void {
    this.view(address, 8).setBigUint64(0, value, true);
  }

  /** The buffers of an array of `iovec`s. */
  vectors(address: number, count: number): Uint8Array[] {
    return Array.from({ length: count }, (_, index) => {
      const vector = address + index * IOVEC_BYTES;
      return this.bytes(this.word(vector), this.word(vector + 4));
    });
  }
}
