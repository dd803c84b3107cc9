// Many calls on one thread that wait without blocking.

import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { Channel, Heap, Mutex } from "../../dist/host/index.js";
import { openHeap } from "./support.js";

const WAIT_MS = 30_000;
const range = (length) => Array.from({ length }, (_, index) => index);

test("waiting receivers are served in turn, and a message wakes one of them", async () => {
  const channel = new Channel(await openHeap());
  const all = Promise.all(range(300).map(() => channel.receiveAsync(WAIT_MS)));
  const tries = vi.spyOn(channel, "tryReceive");
  for (const message of range(300)) await nextTurn(channel.send(message));
  expect(await all).toEqual(range(300));
  expect(tries.mock.calls.length).toBeLessThan(4 * 300);
});

test("a waiter whose time runs out leaves the line, wherever it stands", async () => {
  const channel = new Channel(await openHeap());
  const waits = [20, WAIT_MS, 1, WAIT_MS, WAIT_MS].map((timeoutMs) => channel.receiveAsync(timeoutMs));
  await Promise.all([waits[0], waits[2]]);
  for (const message of ["a", "b"]) channel.send(message);
  channel.close();
  expect(await Promise.all(waits)).toEqual([undefined, "a", undefined, "b", undefined]);
});

test("waiting senders and lockers keep their order", async () => {
  const heap = await openHeap();
  const [channel, mutex] = [new Channel(heap, 1), new Mutex(heap)];
  const send = async (message) => {
    await mutex.lockAsync(WAIT_MS);
    await channel.sendAsync(message, WAIT_MS);
    mutex.unlock();
  };
  for (const sender of [send, (message) => channel.sendAsync(message, WAIT_MS)]) {
    const sent = Promise.all(range(50).map(sender));
    for (const message of range(50)) expect(await channel.receiveAsync(WAIT_MS)).toBe(message);
    await sent;
  }
});

test("every waiter hears that the heap has closed", async () => {
  const heap = await Heap.create();
  onTestFinished(() => heap.close());
  const channel = new Channel(heap);
  const all = Promise.allSettled(range(5).map(() => channel.receiveAsync(WAIT_MS)));
  await heap.close();
  expect((await all).map(({ reason }) => reason.message)).toEqual(Array(5).fill(expect.stringContaining("closed")));
});
