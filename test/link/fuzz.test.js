// Damaged input is refused with a reason or linked into a valid module. It never crashes or hangs the linker.
// EBB_FUZZ_RUNS makes the run longer.

import { beforeEach, expect, test } from "vitest";
import { ExpandError } from "../../dist/build/expand/index.js";
import { readDeclarations } from "../../dist/build/link/declarations.js";
import { linkModule } from "../../dist/build/link/index.js";
import { assemble } from "../../dist/examples/scheme/assemble.js";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { guardAgainstHangs } from "../collector/support/waiting.js";
import { MAKE_NODE, moduleText, NODE, SUM_NODES } from "./support.js";

const RUNS = Number(process.env.EBB_FUZZ_RUNS ?? 600);
const PREAMBLE_BYTES = 8;

const intact = await assemble(
  moduleText(
    `${NODE} shared-roots 0x40000 1; point 0 moving; once setUp`,
    `${MAKE_NODE} ${SUM_NODES}
  (data #0x40010 "text") (data $passive "more") (table funcref (elem $sum))
  (global $root i32 #0x40000) (global $count (mut i32) #1)
  (func $start (global.set $count (call $callback (global.get $count)))) (start $start)
  (func (export "setUp") (call $safe_enter) (memory.init $passive #0x40020 #0 #4) (call $safe_leave))
  (func (export "main") (param $n i32) (result i32)
    (block $skip (block $wait (br_table $wait $skip @n)) (drop (memory.atomic.wait32 #0x40020 #0 (i64.const 1))))
    (call $store (global.get $root) #0 (call $commit (call $reserve #0 #8 #0)))
    (return_call_indirect (param i32) (result i32) (call $node (call $load #0x40000 #0) (select #1 #2 @n)) #0))`,
  ),
);

beforeEach(() => void guardAgainstHangs());

/** Any failure but a refusal in words is a fault of the linker. */
function isAccepted(attempt) {
  try {
    attempt();
    return true;
  } catch (error) {
    if (!(error instanceof ExpandError)) throw error;
    expect(error.message).not.toMatch(/\[object |: $/);
    return false;
  }
}

const isLinked = (binary, debug) =>
  isAccepted(() => expect(WebAssembly.validate(linkModule(binary, { debug }).binary)).toBe(true));

/** Where each section starts and ends. None here is longer than two bytes can say. */
function sectionsOf(binary) {
  const sections = [];
  for (let start = PREAMBLE_BYTES; start < binary.length; start = sections.at(-1).end) {
    const [low, high] = binary.subarray(start + 1);
    sections.push({ start, end: low < 128 ? start + 2 + low : start + 3 + (low & 127) + (high << 7) });
  }
  return sections;
}

test("random declarations are either refused or give layouts that the collector can trace", () => {
  const random = randomFrom(chooseSeed("declarations"));
  const words =
    "type point fields array buffer ephemeron ref raw*31 ref* mixed*2 hashed reshapable moving 0 1 -1 1e3 0x40000 99999999999 __proto__ ; \0".split(
      " ",
    );
  const valid =
    "type 0 fields ref raw*3 mixed hashed ; type 1 ephemeron ref ; point 0 moving ; shared-roots 0x40000 1 ; thread-roots 1".split(
      " ",
    );
  const outcomes = Array.from({ length: 5 * RUNS }, () => {
    const text = [...valid];
    for (let edits = 1 + random(3); edits > 0; edits--)
      text.splice(random(text.length), random(2), words[random(words.length)]);
    return isAccepted(() => {
      const { types, sharedRoots } = readDeclarations(text.join(" "), 0x50000);
      for (const { references, leastBytes } of types.values())
        expect(references.filter((at) => at % 4 || at >= leastBytes)).toEqual([]);
      expect([...sharedRoots].filter((slot) => slot < 0x40000 || slot >= 0x50000)).toEqual([]);
    });
  });
  expect(new Set(outcomes)).toEqual(new Set([true, false]));
});

test("a module cut short is refused, unless the cut falls between sections", () => {
  const boundaries = sectionsOf(intact).map(({ start }) => start);
  const accepted = [...intact.keys()].filter((length) => isLinked(intact.subarray(0, length), true));
  expect(accepted.filter((length) => !boundaries.includes(length))).toEqual([]);
  expect(isLinked(intact, true)).toBe(true);
});

test("a module with changed bytes is refused or linked", () => {
  const random = randomFrom(chooseSeed("damaged modules"));
  const sections = sectionsOf(intact);
  const outcomes = Array.from({ length: RUNS }, () => {
    const damaged = intact.slice();
    // By section, or most changes would fall in the names.
    const { start, end } = sections[random(sections.length)];
    for (let edits = 1 + random(2); edits > 0; edits--) {
      const at = start + random(end - start);
      damaged[at] = random(2) ? random(256) : damaged[at] ^ (1 << random(3));
    }
    return isLinked(damaged, random(8) > 0);
  });
  expect(new Set(outcomes)).toEqual(new Set([true, false]));
});
