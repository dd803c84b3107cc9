// The clock and the timers, under their usual names. An AudioWorklet has none of them, so the host imports these.

import { platform } from "./platform.js";

export const performance = { now: (): number => platform.nowMs() };

export interface Timer {
  /** Says that nobody waits for it. It then keeps no process alive, and in a worklet it never fires. */
  unref?(): unknown;
  /** Undoes that, in Node. */
  ref?(): unknown;
}

const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/** Compiling is the one way in which a worklet can queue a task for itself. Audio is rendered between tasks. */
function pollingTimer(action: () => void, delayMs: number): Timer {
  const due = platform.nowMs() + delayMs;
  let isWanted = true;
  const poll = async (): Promise<void> => {
    do await WebAssembly.compile(Uint8Array.from(EMPTY_MODULE));
    while (isWanted && platform.nowMs() < due);
    if (isWanted) action();
  };
  void poll();
  return { unref: () => (isWanted = false) };
}

// Taken at load, so that fake timers which a user's test installs neither fire ours nor hold them.
const { setTimeout: nativeSetTimeout, clearTimeout: nativeClearTimeout } = globalThis as Partial<typeof globalThis>;

export function setTimeout(action: (value: never) => void, delayMs = 0): Timer {
  return (nativeSetTimeout ?? pollingTimer)(action as () => void, delayMs);
}

export function clearTimeout(timer: Timer | undefined): void {
  if (nativeClearTimeout) nativeClearTimeout(timer as number | undefined);
  else timer?.unref?.();
}
