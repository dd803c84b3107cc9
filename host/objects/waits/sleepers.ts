// This thread's waits that do not block. Nobody wakes them when the heap closes or a waker dies, so one timer looks at
// them all now and then, which also keeps Node's event loop alive.

import type { Awaited } from "../../../assembly/layout/waits.js";
import { clearTimeout, performance, setTimeout, type Timer } from "../../platform/globals.js";
import { engineWaitFor } from "../../platform/wait-async.js";
import type { Ref } from "../refs/ref.js";

export interface Wait {
  awaited: Awaited;
  /** The name of a lock's owner. */
  holder?: number;
  words: Int32Array;
  index: number;
  /** Wait only while the word holds this. */
  value: number;
  /** By `performance.now`. */
  deadline: number;
  /** Whether to try again although the word has not changed. By default, always. */
  isDue?(): boolean;
}

interface Sleeper {
  ref: Ref;
  wait: Wait;
  wake(): void;
}

export const RECHECK_MS = 50;
const POLL_MS = 1;
/** A timer for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const sleepers = new Set<Sleeper>();
/** How many have no `waitAsync` to wake them. */
let pollingCount = 0;
let ticker: Timer | undefined;

export const msUntil = (deadline: number): number => (deadline === Infinity ? deadline : deadline - performance.now());

function isDue({ ref, wait }: Sleeper): boolean {
  try {
    if (!ref.runtime.mutator.isOpen || !ref.handle) return true;
    return Atomics.load(wait.words, wait.index) !== wait.value || (wait.isDue?.() ?? true);
  } catch {
    // Its own next step meets the error too, and has a caller to tell.
    return true;
  }
}

function scheduleTick(): void {
  clearTimeout(ticker);
  ticker = sleepers.size ? setTimeout(tick, pollingCount ? POLL_MS : RECHECK_MS) : undefined;
}

function tick(): void {
  for (const sleeper of sleepers) if (isDue(sleeper)) sleeper.wake();
  scheduleTick();
}

/** Calls `action` once the deadline has passed, unless the function that it returns is called first. */
export function atDeadline(deadline: number, action: () => void): () => void {
  if (deadline === Infinity) return () => {};
  let timer: Timer | undefined;
  const arm = (): void => {
    const leftMs = Math.min(Math.ceil(msUntil(deadline)), LONGEST_TIMER_MS);
    timer = setTimeout(() => (msUntil(deadline) > 0 ? arm() : action()), Math.max(leftMs, 0));
  };
  arm();
  return () => clearTimeout(timer);
}

export async function sleepOn(ref: Ref, wait: Wait): Promise<void> {
  const { words, index, value, deadline } = wait;
  const waitAsync = engineWaitFor(words);
  let wake!: () => void;
  let isNotified = false;
  const woken = new Promise<void>((resolve) => (wake = resolve));
  const sleeper = { ref, wait, wake };
  const cancel = atDeadline(deadline, wake);
  sleepers.add(sleeper);
  if (waitAsync)
    void Promise.resolve(waitAsync(words, index, value, msUntil(deadline)).value).then(
      () => ((isNotified = true), wake()),
    );
  if (waitAsync ? !ticker : ++pollingCount === 1) scheduleTick();
  else ticker?.ref?.();
  await woken;
  cancel();
  sleepers.delete(sleeper);
  if (!waitAsync) pollingCount--;
  // A `waitAsync` cannot be withdrawn, and left there it would take a wake-up that another waiter needs.
  else if (!isNotified && msUntil(deadline) > 0) Atomics.notify(words, index);
  if (sleepers.size) return;
  // Another wait often follows at once, so the timer stays if it can do so without keeping the process alive.
  if (ticker?.ref) ticker.unref!();
  else scheduleTick();
}
