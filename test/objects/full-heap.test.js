// Data can be dropped from a heap that has no room at all, and then there is room again.

import { expect, test } from "vitest";
import { Channel, struct } from "../../dist/host/index.js";
import { MIB, openHeap } from "./support.js";

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const url = (index) => `https://example.com/${index}`.padEnd(100, "q");

function fillUp(root) {
  for (const length of [20_000, 1000, 50]) {
    expect(() => {
      for (;;) root.ballast = [root.ballast, "b".repeat(length)];
    }).toThrow("Out of memory");
  }
}

test("each way to drop data works in a full heap", async () => {
  const heap = await openHeap({ maxBytes: 16 * MIB, verify: true });
  const Box = struct("Box", { item: "any" });
  const { root } = heap;
  Object.assign(root, {
    cache: new Map(range(2000, (index) => [url(index), { index }])),
    dictionary: Object.fromEntries(range(2000, (index) => [url(index), index])),
    queue: range(20_000, (index) => index),
    jobs: range(6000, (id) => ({ id })),
    box: new Box(heap, { item: range(100, url) }),
    channel: new Channel(heap),
    index: new Map(range(100, (index) => [index, url(index)])),
  });
  const { cache, dictionary, queue, jobs, box, channel } = root;
  for (let id = 0; id < 1000; id++) channel.send({ id });

  fillUp(root);
  root.index = new Map();
  box.item = { small: true };
  expect([root.index.size, box.item.small]).toEqual([0, true]);

  const taken = [...jobs.splice(2000, 2000), ...jobs.splice(0, 1000)];
  expect([taken.length, taken[0].id, taken[2999].id, jobs.length, jobs[1000].id]).toEqual([
    3000, 2000, 999, 3000, 4000,
  ]);
  for (let id = 0; id < 1000; id++) expect(channel.tryReceive().id).toBe(id);
  for (const key of Object.keys(dictionary)) delete dictionary[key];
  for (const [key, { index }] of cache) if (index > 0) cache.delete(key);
  let sum = 0;
  while (queue.length > 1) sum += queue.shift();
  expect([Object.keys(dictionary), [...cache.keys()], sum]).toEqual([[], [url(0)], (19_998 * 19_999) / 2]);

  root.ballast = null;
  root.ballast = "b".repeat(4 * MIB);
  expect(root.ballast.length).toBe(4 * MIB);
});
