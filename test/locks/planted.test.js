// The checks of the building blocks catch edits that each remove one safeguard from the library's source.

import { fileURLToPath } from "node:url";
import { libraryFiles } from "assemblyscript/asc";
import { expect, test } from "vitest";
import { buildProgram } from "../../dist/build/program.js";
import { MAP_CASES, READ_WRITE_CASES, killWaitingWriter, overtakeAddition, overtakeLookup } from "./cases.js";
import { sweepAll } from "./sweeping.js";

/** In `edit`, `BUG` is true while the bug is on. */
const BUGS = [
  {
    name: "an addition of floats stores without comparing",
    file: "atomic-number",
    edit: [
      "while (!replaceNumber<T>(this.address, before, <T>(before + amount)))",
      "while (!replaceNumber<T>(this.address, BUG ? this.load() : before, <T>(before + amount)))",
    ],
    check: overtakeAddition,
    finding: "the sum",
  },
  {
    name: "a removal leaves no tombstone",
    file: "sharded-table",
    edit: [
      "publishSlot<Object>(slotAt(slots!, place), tombstone())",
      "publishSlot<Object | null>(slotAt(slots!, place), BUG ? null : tombstone())",
    ],
    check: overtakeLookup,
    finding: "a key that was there throughout",
  },
  {
    name: "a shard that is taken over is not counted again",
    file: "sharded-table",
    edit: ["if (shard.lock.acquire())", "if (shard.lock.acquire() && !BUG)"],
    check: (program) => sweepAll("death", MAP_CASES, { steps: 0 }, program),
    finding: "the size",
  },
  {
    name: "a dead writer's gate is taken over",
    file: "sync/read-write-lock",
    edit: ["return (name & TENURE_BITS)", "return !BUG && (name & TENURE_BITS)"],
    check: (program) => sweepAll("death", READ_WRITE_CASES, { steps: 0 }, program),
    finding: "what a reader finds is whole",
  },
  {
    name: "a writer counts as writing while it waits",
    file: "sync/read-write-lock",
    edit: ["const own = callName();", "const own = BUG ? ownerName : callName();"],
    check: killWaitingWriter,
    finding: "is abandoned",
  },
];

/** One build serves for all. This text in its data ends in the number of the bug that is on. */
const SWITCH = "planted bug 0";

BUGS.forEach(({ name, file, edit: [from, to] }, index) => {
  const key = `ebb-gc/assembly/library/threads/${file}`;
  expect(libraryFiles[key].split(from), name).toHaveLength(2);
  const isOn = `(load<u16>(changetype<usize>("${SWITCH}"), ${2 * SWITCH.length - 2}) == ${49 + index})`;
  libraryFiles[key] = libraryFiles[key].replace(from, to.replace("BUG", isOn));
});

const { binary } = await buildProgram(fileURLToPath(new URL("programs/blocks.ts", import.meta.url)), { debug: true });

test.each(BUGS)("$name", async (bug) => {
  const program = Buffer.from(binary);
  program[program.indexOf(Buffer.from(SWITCH.slice(0, -1), "utf16le")) + 2 * SWITCH.length - 2] +=
    1 + BUGS.indexOf(bug);
  await expect(bug.check(program)).rejects.toThrow(bug.finding);
});
