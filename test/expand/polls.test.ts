import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import { FRAME_SLACK, THREAD_FRAME_LIMIT } from "../../assembly/layout/heap.js";
import { COLLECT, load, NEW, repeat, run, withMain } from "./harness.js";
import { FRAMES, STATIC_OBJECT, THREAD } from "./mock-heap.js";

const n = "(local.get $n)";
const countDown = (call) => `(func $down (param $n i32) (if ${n} (then ${call(`(i32.sub ${n} (i32.const 1))`)})))`;

test("a loop polls on every turn, but only when asked", () => {
  const body = `${repeat("$i", 5, "")} ${n}`;
  // One more poll is the export's.
  expect(run(body).heap.calls.poll).toBe(6);
  expect(run(body, { requestPolls: false }).heap.calls.poll).toBe(0);
});

test.each([
  ["allocates", `(drop ${NEW})`, 0],
  ["calls a function that allocates", "(drop (call $make (i32.const 1)))", 0],
  ["allocates on one path only", `(if ${n} (then (drop ${NEW})))`, 1],
  ["always runs an inner loop", repeat("$q", 2, ""), 1],
  ["may skip an inner loop", `(if ${n} (then ${repeat("$q", 2, "")}))`, 2],
])("polls in a loop that %s", (_name, inside, polls) => {
  expect(run(`${repeat("$i", 3, inside)} ${n}`).report.polls).toBe(polls);
});

test.each([
  ["direct", (next) => `(call $down ${next})`],
  ["mutual", (next) => `(call $other ${next})`],
  ["indirect", (next) => `(call_indirect (param i32) ${next} (i32.const 0))`],
])("%s recursion polls at every level", (_name, call) => {
  const others = `(table 1 funcref) (elem (i32.const 0) $down) (func $other (param i32) (call $down (local.get 0))) ${countDown(call)}`;
  expect(run(`(call $down ${n}) ${n}`, { others, n: 10 }).heap.calls.poll).toBeGreaterThan(10);
});

const holding = (count, call) => {
  const locals = Array.from({ length: count }, (_, i) => `$r${i}`);
  return `${locals.map((local) => `(local ${local} i32)`).join("")}
    ${locals.map((local) => `(local.set ${local} (call $root_get (i32.const 0)))`).join("")} ${call}
    ${locals.map((local) => `(call $keep (local.get ${local}))`).join("")}`;
};

test.each([
  ["a recursion", `(func $f0 ${holding(3, "(call $f0)")})`],
  ["a long chain of calls", Array.from({ length: 12 }, (_, i) => `(func $f${i} ${holding(400, i < 11 ? `(call $f${i + 1})` : COLLECT)})`).join("")],
])("%s reports overflow before it leaves the slack", (_name, others) => {
  const frameBytes = 256;
  const { exports, heap } = load(withMain(`(call $f0) ${n}`, others), { frameBytes, requestPolls: false });
  expect(() => exports.main(0)).toThrow("frames overflowed");
  const beyond = FRAMES + frameBytes + FRAME_SLACK;
  expect(heap.bytes.subarray(beyond, beyond + FRAME_SLACK).every((byte) => byte === 0xde)).toBe(true);
});

test("a frame that could outgrow the slack is refused", () => {
  expect(() => load(`(func $wide (export "wide") ${holding(600, COLLECT)})`)).toThrow(/^wide: has 600 references live at once/);
});

test("a spinning loop sees another thread's request, after Binaryen and V8 have optimised it", () => {
  setFlagsFromString("--no-liftoff");
  onTestFinished(() => setFlagsFromString("--liftoff"));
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
