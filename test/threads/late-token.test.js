// An import may read the heap's token during top-level code that starts late, when there is no pool yet.

import { expect, test } from "vitest";
import { mutatorOf } from "../../dist/host/internal.js";
import { poolOf } from "../../dist/host/threads/pool.js";
import { openHeap, startMutator } from "../collector/support/heaps.js";
import { buildSource } from "../frontend/support.js";

const SOURCE = `
import { spawn } from "ebb-gc/assembly";
@external("host", "callback") declare function callback(): i32;
@shared const answer = callback();
let isCaller = false;
export function runsElsewhere(): bool {
  isCaller = true;
  return spawn((_: i32): bool => !isCaller, answer).join();
}`;

test("a token that is read during late top-level code opens the pool to other threads", async () => {
  const { binary } = await buildSource(SOURCE, { ascArguments: ["--exportStart", "begin"] });
  let token;
  const callback = () => ((token = heap.token), 0);
  const heap = await openHeap({ program: binary, callback }, { hosting: { startsLate: true } });
  expect(token).toBeUndefined();
  heap.exports.begin();
  expect(poolOf(mutatorOf(heap)).hasOnlyOneCaller).toBe(false);

  // Not the heap itself, since a second read of its token would start the pool.
  const other = await startMutator({ token, close: () => heap.close() });
  expect(await other.call("runsElsewhere")).toBeTruthy();
});
