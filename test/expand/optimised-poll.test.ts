// vitest.config.js starts this file's process with --no-liftoff. Setting that later can crash V8's optimiser.

import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import { THREAD_FRAME_LIMIT } from "../../assembly/layout/heap.js";
import { load } from "./harness.js";
import { STATIC_OBJECT, THREAD } from "./mock-heap.js";

test("a spinning loop sees another thread's request, after Binaryen and V8 have optimised it", () => {
  expect(process.execArgv).toContain("--no-liftoff");
  // The loop only ends by the poll's exception, or by running out of turns.
  const spin = `(func (export "spin") (local $turns i64)
    (i32.atomic.store (i32.const ${STATIC_OBJECT + 8}) (i32.const 1))
    (loop $again (br_if $again (i64.ne (local.tee $turns (i64.add (local.get $turns) (i64.const 1))) (i64.const 50000000000)))))`;
  const { exports, heap } = load(spin, { requestPolls: false, optimizeAfter: true });
  heap.collect = () => {
    throw new Error("polled");
  };
  const requester = `
    const words = require("node:worker_threads").workerData;
    while (!Atomics.load(words, ${(STATIC_OBJECT + 8) / 4})) Atomics.wait(words, 0, 0, 1);
    Atomics.wait(words, 0, 0, 10);
    Atomics.store(words, ${(THREAD + THREAD_FRAME_LIMIT) / 4}, 0);`;
  const worker = new Worker(requester, { eval: true, workerData: heap.words });
  onTestFinished(async () => void (await worker.terminate()));
  expect(() => exports.spin()).toThrow("polled");
}, 120_000);
