// A module that keeps every rule links and runs, though the linker takes an indirect call to reach every function of
// its signature, and cannot tell which argument a function returns.

import { expect, test } from "vitest";
import { countDown, link, MAKE_NODE, moduleText, NODE, openStressed } from "./support.js";

const TWO = "(type $two (func (param i32 i32) (result i32)))";
const WHICH = '(global $which (export "which") (mut i32) #1)';

test.each([
  ["references", 0],
  ["interior pointers", 4],
  ["pointers to an end", 8],
  ["pointers before a start", -4],
])("a fold over %s keeps the winner alive and in place", async (_name, shift) => {
  const number = (pointer) => `(i32.load (i32.add ${pointer} #${4 - shift}))`;
  const candidate = (value) => `(i32.add (call $node #0 ${value}) #${shift})`;
  const fields = `${TWO} ${WHICH} (table funcref (elem $add $larger)) ${MAKE_NODE}
    (func $add (type $two) (i32.add (local.get 0) (local.get 1)))
    (func $larger (type $two)
      (select (local.get 0) (local.get 1) (i32.gt_s ${number("(local.get 0)")} ${number("(local.get 1)")})))
    (func (export "main") (param $n i32) (result i32) (local $best i32)
      (local.set $best ${candidate("#0")})
      ${countDown(
        "n",
        `(local.set $best (call_indirect (type $two) @best ${candidate("(i32.rem_u @n #19)")} (global.get $which)))
        (call $collect)`,
      )}
      ${number("@best")})`;
  const heap = await openStressed(await link(moduleText(NODE, fields), { debug: shift === 4 }));
  expect(heap.exports.main(20)).toBe(18);
});

test("a function in the table may store its number, though another of its signature is given references", async () => {
  const fields = `${TWO} ${WHICH} (table funcref (elem $note $number)) ${MAKE_NODE}
    (func $note (type $two) (i32.store #0x40000 (local.get 0)) #0)
    (func $number (type $two) (i32.load offset=4 (local.get 0)))
    (func (export "main") (result i32)
      (drop (call_indirect (type $two) #7 #0 (i32.sub (global.get $which) #1)))
      (i32.add (i32.load #0x40000) (call_indirect (type $two) (call $node #0 #35) #0 (global.get $which))))
    (func (export "misuse") (drop (call_indirect (type $two) (call $node #0 #0) #0 (i32.sub (global.get $which) #1))))`;
  const { exports } = await openStressed(await link(moduleText(NODE, fields)));
  expect(exports.main()).toBe(42);
  expect(() => exports.misuse()).toThrow(/writes the reference 0x\w+ to raw memory/);
});
