// The assertions of the checked collector fail when their invariants are broken, and the shipped one has none.

import { readFileSync } from "node:fs";
import binaryen from "assemblyscript/binaryen";
import { expect, test } from "vitest";
import { Failure } from "../../dist/assembly/layout/gauges.js";
import { MIB, openHeap, startMutator } from "./support/heaps.js";
import { buildForEbb } from "./support/programs.js";
import { chooseSeed } from "./support/seed.js";
import { buggyCollectors, buildVariant } from "./support/variants.js";
import { until } from "./support/waiting.js";

const program = await buildForEbb("test/collector/programs/graph/index.ts");
const withBug = await buggyCollectors({ isChecked: true });
const seed = chooseSeed("Assertions");

test.each([
  "barrier-first: no handshake before the roots are scanned",
  "born-live: buffers are kept across a root scan",
  "quiet-end: no closing handshake",
  "exact-roots: the handshake asks for no scans",
  "pin-or-move: no handshake before pages move",
])(`seed ${seed}: an assertion names the invariant of %s`, async (bug) => {
  async function mutateUntilFailure() {
    const options = { program, stress: true, collectorThreads: 0, maxBytes: 128 * MIB };
    const heap = await openHeap(options, { collector: withBug(bug) });
    // On a thread that the test can end, should the damage make it spin.
    const mutator = await startMutator(heap);
    await mutator.call("plantAnchors");
    let round = 0;
    await until("an assertion to fail", () => mutator.call("mutate", seed + round++, 10_000).then(() => false));
  }
  const [invariant] = bug.split(":");
  await expect(mutateUntilFailure()).rejects.toThrow(new RegExp(`An assertion failed.* invariant: ${invariant}`));
});

test("only the checked collector has assertions", async () => {
  const report = new RegExp(`/fail\\s+\\(i32.const ${Failure.BrokenInvariant}\\)`);
  const hasAssertions = (binary) => report.test(binaryen.readBinary(binary).emitText());
  expect(hasAssertions(await buildVariant({ isChecked: true }))).toBe(true);
  expect(hasAssertions(readFileSync(new URL("../../dist/host/collector.wasm", import.meta.url)))).toBe(false);
});
