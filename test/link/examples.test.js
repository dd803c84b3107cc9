// The two examples, run by the `ebb` command on four threads under stress and verify.

import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { assemble } from "../../dist/examples/scheme/assemble.js";
import { compileToWat } from "../../dist/examples/scheme/program.js";
import { expectFailure, expectSuccess, scratch } from "../cli/ebb.js";
import { link } from "./support.js";

const { ebb, write } = scratch();
const EXAMPLES = new URL("../../examples/", import.meta.url);
const readExample = (name) => readFileSync(new URL(name, EXAMPLES), "utf8");

async function runStressed(file) {
  const output = expectSuccess(
    await ebb("run", file, "--threads", "4", "--stress", "--verify", "--stats", "--max-heap", "24M"),
  );
  const [printed, stats] = output.split(/^cycles/m);
  expect(stats).toMatch(/^moved +[1-9]/m);
  return printed.trimEnd().split("\n");
}

test("the hand-written stack pops what was pushed", async () => {
  write("stack.wasm", await assemble(readExample("wat/stack.wat")));
  const report = expectSuccess(await ebb("link", "stack.wasm", "-o", "linked.wasm"));
  // Inlining and unrolling copy the source's three loads.
  expect(report).toMatch(/^load barriers +13 emitted, 0 removed\nstore barriers +0 emitted, 1 removed\n/);
  const sums = (await runStressed("linked.wasm")).map(Number);
  expect(sums).toHaveLength(4);
  expect(sums.reduce((total, sum) => total + sum)).toBe(4 * 200 * 500_500);
});

test("the command names the file that it refuses", async () => {
  write("text.wasm", "(module)");
  expectFailure(await ebb("link", "text.wasm"), /^error: text.wasm: malformed module/);
});

const list = (items) => `(${items.join(" ")})`;
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const tak = (x, y, z) => (y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z);
const primes = upTo(5000).filter((n) => n > 1 && upTo(Math.floor(Math.sqrt(n)) - 1).every((i) => n % (i + 2)));
const derive = (coefficients) => coefficients.slice(1).map((coefficient, power) => coefficient * (power + 1));
const sumOfValues = (coefficients) =>
  upTo(30).reduce((sum, x) => coefficients.reduce((total, c, power) => total + c * x ** power, sum), 0);

function queens(placed) {
  if (placed.length === 9) return 1;
  const isFree = (row) => placed.every((other, i) => other !== row && Math.abs(other - row) !== i + 1);
  return upTo(9)
    .filter(isFree)
    .reduce((count, row) => count + queens([row, ...placed]), 0);
}

/** Worked out here by other means. */
const EXPECTED = {
  "continuations.scm": [list([tak(18, 12, 6), tak(22, 16, 8), tak(20, 14, 7), tak(24, 16, 8)])],
  "derivatives.scm": [
    "(+ (* 0 x) (* 3 1))",
    list(upTo(6).map((order) => sumOfValues(upTo(order).reduce(derive, [7, 0, 3, 0, 0, 1])))),
  ],
  "primes.scm": [list([100, 300, 400, 500, 600].map((n) => primes[n - 1]))],
  "queens.scm": [list(upTo(9).map((row) => queens([row]))), "352"],
  "records.scm": [20, 21, 22, 23].map(
    (rounds) => `((balance owner${rounds % 2 ? " note" : ""}) ${2000 * 16 * rounds})`,
  ),
  "sort.scm": ["(100003 #t)"],
  "trees.scm": [4, 6, 8, 10, 12, 14].map((depth) =>
    list([depth, 2 ** (17 - depth) * (2 ** (depth + 1) - 1), 2 ** 15 - 1]),
  ),
};

test.each(readdirSync(new URL("scheme/programs/", EXAMPLES)))("the Scheme program %s", async (name) => {
  write(`${name}.wasm`, (await link(compileToWat(readExample(`scheme/programs/${name}`)))).binary);
  expect(await runStressed(`${name}.wasm`)).toEqual(EXPECTED[name]);
});

test("four Scheme tasks run at the same time", async () => {
  const rendezvous = `
    (define arrived (vector '()))
    (define (arrive! name)
      (let ((others (vector-ref arrived 0)))
        (unless (vector-compare-and-set! arrived 0 others (cons name others)) (arrive! name))))
    (define (meet name)
      (arrive! name)
      (do () ((= (length (vector-ref arrived 0)) 4)))
      (do ((left 100 (- left 1))) ((= left 0) (fold + 0 (vector-ref arrived 0))) (iota 10000)))
    ; This thread takes no task from the queue while it waits in a join, so it must meet the others first.
    (define others (map (lambda (name) (spawn (lambda () (meet name)))) '(2 3 4)))
    (define own (meet 1))
    (print (cons own (map join others)))`;
  write("meet.wasm", (await link(compileToWat(rendezvous))).binary);
  expect(await runStressed("meet.wasm")).toEqual(["(10 10 10 10)"]);
});
