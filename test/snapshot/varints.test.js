// The queues that a snapshot's graph is packed into.

import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Shelf } from "../../dist/host/snapshot/shelf.js";
import { Recurring, Varints } from "../../dist/host/snapshot/varints.js";
import { chooseSeed } from "../collector/support/seed.js";

const seed = chooseSeed("Packed numbers");

test.each([Varints, Recurring])(`%o gives back numbers of any size, across blocks (seed ${seed})`, (Queue) => {
  const pool = fc.sample(fc.oneof(fc.nat(300), fc.nat(), fc.integer({ min: 0, max: 2 ** 40 })), {
    seed,
    numRuns: 9001,
  });
  const values = Array.from({ length: 60_000 }, (_, index) => pool[(index * index) % pool.length]);
  // The first block stays in memory, and the rest go to a file.
  const shelf = new Shelf(100_000);
  onTestFinished(() => shelf.close());
  const queue = new Queue(shelf);
  for (const value of values) queue.push(value);
  queue.rewind();
  expect(values.findIndex((value) => queue.shift() !== value)).toBe(-1);
});
