// What Ebb's WASI needs of the platform, and what a page can offer.

import { decodeUtf8 } from "../../abi/utf8.js";

export interface System {
  /** Writes all of the bytes to standard output or error. Returns false if nobody reads them any more. */
  write(descriptor: number, bytes: Uint8Array): boolean;
  /** Waits for standard input. Returns how many bytes it read, or 0 at the end. */
  read(into: Uint8Array): number;
  isTerminal(descriptor: number): boolean;
  /** The same on every thread. */
  monotonicNanos(): bigint;
  cpuNanos?(): bigint;
}

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

export function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** `nowMs` must be the same on every thread. */
export function consoleSystem(nowMs: () => number): System {
  return {
    write(descriptor, bytes) {
      console[descriptor === STDOUT ? "log" : "error"](decodeUtf8(bytes).replace(/\n$/, ""));
      return true;
    },
    read: () => 0,
    isTerminal: () => false,
    monotonicNanos: () => BigInt(Math.round(nowMs() * 1e3)) * 1000n,
  };
}
