import { expect, test } from "vitest";
import { FRAME_SLACK } from "../../assembly/layout/heap.js";
import { COLLECT, load, NEW, repeat, run, withMain } from "./harness.js";
import { FRAMES } from "./mock-heap.js";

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
  [
    "a long chain of calls",
    Array.from({ length: 12 }, (_, i) => `(func $f${i} ${holding(400, i < 11 ? `(call $f${i + 1})` : COLLECT)})`).join(
      "",
    ),
  ],
])("%s reports overflow before it leaves the slack", (_name, others) => {
  const frameBytes = 256;
  const { exports, heap } = load(withMain(`(call $f0) ${n}`, others), { frameBytes, requestPolls: false });
  expect(() => exports.main(0)).toThrow("frames overflowed");
  const beyond = FRAMES + frameBytes + FRAME_SLACK;
  expect(heap.bytes.subarray(beyond, beyond + FRAME_SLACK).every((byte) => byte === 0xde)).toBe(true);
});

test("a frame that could outgrow the slack is refused", () => {
  expect(() => load(`(func $wide (export "wide") ${holding(600, COLLECT)})`)).toThrow(
    /^wide: has 600 references live at once/,
  );
});
