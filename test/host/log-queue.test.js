// The log's lines reach the file in order, whichever threads write them.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import "../../dist/host/index.js";
import { newLogQueue, queueLine, writeQueuedLines } from "../../dist/host/telemetry/log-queue.js";
import { withTimeout } from "../collector/support/waiting.js";
import { temporaryPath } from "./temporary.js";

/** Another thread has taken the first line, and lets `delayMs` pass before it writes. */
async function withSlowWriter(delayMs) {
  const shared = { logPath: temporaryPath("gc.jsonl"), logQueue: newLogQueue() };
  const worker = new Worker(new URL("slow-log-writer.js", import.meta.url), {
    workerData: { shared, delayMs },
    execArgv: [],
  });
  onTestFinished(() => withTimeout(worker.terminate(), "the writer to end"));
  await withTimeout(once(worker, "message"), "the writer to take its line");
  return { worker, shared, collector: { shared, nowMs: () => 0 }, text: () => readFileSync(shared.logPath, "utf8") };
}

test("a line does not overtake one that another thread is writing", async () => {
  const { shared, collector, text } = await withSlowWriter(100);
  queueLine(collector, "second\n");
  writeQueuedLines(shared);
  expect(text()).toBe("first\nsecond\n");
});

test("a thread that finds the queue empty still waits for the line that is being written", async () => {
  const { shared, text } = await withSlowWriter(100);
  writeQueuedLines(shared);
  expect(text()).toBe("first\n");
});

test("the log goes on when a thread is killed as it writes", async () => {
  const { worker, shared, collector, text } = await withSlowWriter(Infinity);
  await withTimeout(worker.terminate(), "the writer to end");
  queueLine(collector, "second\n");
  writeQueuedLines(shared);
  expect(text()).toBe("second\n");
});
