// One thread's standard streams.

import { STDERR, type System } from "../platform/system.js";
import { decodeUtf8 } from "../../abi/utf8.js";

const NEWLINE = 10;
const MOST_HELD_BYTES = 64 * 1024;

export interface Streams {
  write(descriptor: number, bytes: Uint8Array): boolean;
  read(into: Uint8Array): number;
  flush(): void;
}

export function joined(parts: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((bytes, part) => bytes + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** With `holdsLines`, output waits for the end of its line, so that threads do not write into each other's. */
export class LiveStreams implements Streams {
  private held: Uint8Array[] = [];
  private heldBytes = 0;
  private heldFor = 0;

  constructor(
    private readonly system: System,
    private readonly hasInput: boolean,
    private readonly holdsLines: boolean,
  ) {}

  write(descriptor: number, bytes: Uint8Array): boolean {
    if (descriptor !== this.heldFor) this.flush();
    this.heldFor = descriptor;
    this.held.push(bytes);
    this.heldBytes += bytes.length;
    return (this.holdsLines && bytes.at(-1) !== NEWLINE && this.heldBytes < MOST_HELD_BYTES) || this.flush();
  }

  read(into: Uint8Array): number {
    this.flush();
    return this.hasInput ? this.system.read(into) : 0;
  }

  flush(): boolean {
    if (this.heldBytes === 0) return true;
    const bytes = joined(this.held);
    this.held = [];
    this.heldBytes = 0;
    return this.system.write(this.heldFor, bytes);
  }
}

/** For top-level code on a pool thread: it reads what the first thread's did, and prints nothing. */
export class ReplayedStreams implements Streams {
  /** What it last wrote to standard error, which says why if it fails. */
  lastError = "";
  private next = 0;
  private offset = 0;

  constructor(private readonly input: readonly Uint8Array[]) {}

  write(descriptor: number, bytes: Uint8Array): boolean {
    if (descriptor === STDERR) this.lastError = decodeUtf8(bytes).trim();
    return true;
  }

  read(into: Uint8Array): number {
    if (this.next === this.input.length) return 0;
    const part = this.input[this.next].subarray(this.offset, this.offset + into.length);
    into.set(part);
    this.offset += part.length;
    if (this.offset === this.input[this.next].length) [this.next, this.offset] = [this.next + 1, 0];
    return part.length;
  }

  flush(): void {}
}
