// Awaiting a change of a shared word, also on engines without `Atomics.waitAsync`.

import { clearTimeout, setTimeout, type Timer } from "./globals.js";

type WaitAsync = (words: Int32Array, index: number, value: number, timeoutMs: number) => { value: unknown };

/** Undefined if the engine lacks it, or the memory is not shared. */
export function engineWaitFor(words: Int32Array): WaitAsync | undefined {
  return words.buffer instanceof ArrayBuffer ? undefined : (Atomics as { waitAsync?: WaitAsync }).waitAsync;
}

/** It may resolve early. An engine that cannot wait has it resolve after `pollMs`. */
export async function waitAsync(
  words: Int32Array,
  index: number,
  value: number,
  timeoutMs: number,
  pollMs: number,
): Promise<void> {
  const wait = engineWaitFor(words);
  let timer: Timer | undefined;
  await new Promise<unknown>((wake) => {
    const delayMs = wait ? timeoutMs : Math.min(pollMs, timeoutMs);
    // The timer also keeps Node's event loop alive, which the wait does not.
    if (delayMs < Infinity) timer = setTimeout(wake, delayMs);
    if (wait) void Promise.resolve(wait(words, index, value, timeoutMs).value).then(wake);
  });
  clearTimeout(timer);
}
