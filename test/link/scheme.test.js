// The example compiler's forms and errors, on one thread.

import { expect, test } from "vitest";
import { compileToWat } from "../../dist/examples/scheme/program.js";
import { link, openStressed } from "./support.js";

async function printedBy(source) {
  const lines = [];
  const imports = { env: { "console.log": (line) => lines.push(line) } };
  const heap = await openStressed(await link(compileToWat(source), { debug: true }), { imports });
  try {
    heap.exports.main();
  } catch (error) {
    lines.push(error.name);
  }
  return lines;
}

test("forms and data", async () => {
  const cases = [
    ["(let* ((a 1) (b (+ a 1))) (let ((a b) (b a)) (list a b (- a) (* 2 3 4))))", "(2 1 -2 24)"],
    [
      "(letrec ((even (lambda (n) (or (= n 0) (odd (- n 1))))) (odd (lambda (n) (and (> n 0) (even (- n 1)))))) (even 1000001))",
      "#f",
    ],
    ["(let ((next (counter))) (next) (next))", "2"],
    ["(let ((if list-of) (list 5)) (if list))", "(5)"],
    [
      "(vector 'a \"b c\" (cons 1 2) '() car (make-record) (cond (#f 1) (7)))",
      "#(a b c (1 . 2) () #<procedure> #<record> 7)",
    ],
    ["(+ 1073741823 1)", "-1073741824"],
    ["(vector-ref (make-vector 3000 '(x)) 2999)", "(x)"],
    ["(begin (set! twice list-of) (twice 3))", "(3)"],
    ["(join (spawn (lambda () (quotient -7 2))))", "-3"],
  ];
  const definitions =
    "(define (counter) (define n 0) (lambda () (set! n (+ n 1)) n)) (define (list-of x) (list x)) (define (twice x) (* x 2))";
  expect(await printedBy(definitions + cases.map(([source]) => `(print ${source})`).join(""))).toEqual(
    cases.map(([, printed]) => printed),
  );
});

test.each([
  ["(car 5)", "not a pair"],
  ["(set-car! '(1) (list 2))", "a quoted list cannot be changed"],
  ["(vector-ref (vector 1) -1)", "index out of range"],
  ["((car (list car)) 1 2)", "wrong number of arguments"],
  ["(let ((r (make-record))) (for-each (lambda (key) (record-set! r key r)) (iota 8)))", "the record is full"],
])("%s fails when it runs", async (source, message) => {
  expect(await printedBy(source)).toEqual([`error: ${message}`, "RuntimeError"]);
});

test.each([
  ["(print x)", /x is not defined/],
  ["(car 1 2)", /car takes 1 arguments, not 2/],
  ["(print (list 1)", /ends inside a list/],
  ["(if)", /expected a list of at least 3/],
  ["(define (car x) x)", /cannot be redefined/],
])("%s does not compile", (source, message) => {
  expect(() => compileToWat(source)).toThrow(message);
});
