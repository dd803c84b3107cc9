// Waits that cannot last for ever.

import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { onTestFinished } from "vitest";

/** Far more than any wait needs on a loaded machine, and less than a test may take. */
export const PATIENCE_MS = 90_000;
const WATCHDOG_MS = 150_000;

export function withTimeout(promise, what, limitMs = PATIENCE_MS) {
  let timer;
  const expiry = new Promise(
    (_, reject) => (timer = setTimeout(() => reject(new Error(`Timed out waiting for ${what}`)), limitMs)),
  );
  return Promise.race([promise, expiry]).finally(() => clearTimeout(timer));
}

/** Calls `attempt` until it gives true. `what` may be a function, to describe how far it got. */
export async function until(what, attempt) {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await attempt())) {
    if (performance.now() > deadline)
      throw new Error(`Timed out waiting for ${typeof what === "function" ? what() : what}`);
    await sleep(1);
  }
}

let watchdog;

/** No timer fires on a thread that hangs in Wasm, so another thread ends this process if the test never does. */
export function guardAgainstHangs() {
  if (!watchdog) {
    watchdog = new Worker(new URL("watchdog-thread.js", import.meta.url), { workerData: WATCHDOG_MS, execArgv: [] });
    watchdog.unref();
  }
  watchdog.postMessage("arm");
  onTestFinished(() => watchdog.postMessage("disarm"));
}
