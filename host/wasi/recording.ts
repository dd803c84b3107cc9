// Notes what the first thread's top-level code learns through WASI, whoever provides that. Pool threads run
// the same code, and must arrive at the same variables.

import type { AnyFunction } from "../bindings/exports.js";
import type { WasiRecord } from "../platform/shared.js";
import { Errno } from "./functions.js";
import type { GuestMemory } from "./guest-memory.js";
import { joined } from "./streams.js";
import { STDIN } from "../platform/system.js";

/** Wraps some of `functions` in place. */
export function recordCalls(
  functions: Record<string, unknown>,
  memory: GuestMemory,
  record: WasiRecord,
  isInTopLevel: () => boolean,
): void {
  const after = (name: string, note: (...args: number[]) => void): void => {
    const call = functions[name] as AnyFunction | undefined;
    if (!call) return;
    functions[name] = (...args: number[]): unknown => {
      const errno = call(...args);
      if (errno === Errno.Success && isInTopLevel()) note(...args);
      return errno;
    };
  };
  for (const [name, list] of [
    ["args", "args"],
    ["environ", "environment"],
  ] as const) {
    let bytes = 0;
    after(`${name}_sizes_get`, (_count, size) => (bytes = memory.word(size)));
    after(`${name}_get`, (_pointers, text) => (record[list] = memory.bytes(text, bytes).slice()));
  }
  after("fd_read", (descriptor, vectors, count, read) => {
    if (descriptor !== STDIN) return;
    let left = memory.word(read);
    const filled = memory.vectors(vectors, count).map((vector) => {
      const part = vector.subarray(0, left);
      left -= part.length;
      return part;
    });
    record.input.push(joined(filled));
  });
}
