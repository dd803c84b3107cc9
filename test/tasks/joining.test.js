// JavaScript awaits tasks, and both sides cancel them.

import { getEventListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { startMutator } from "../collector/support/heaps.js";
import { until } from "../collector/support/waiting.js";
import { STRESS, open, range } from "./support.js";

const CANCELLED = { name: "AbortError", message: expect.stringMatching(/^The task was cancelled/) };

describe("heap.join", () => {
  test("converts results as an export does, while everything moves", async () => {
    const { app, join } = await open(STRESS);
    expect(await join(app.startUnsigned())).toBe(2 ** 32 - 1);
    expect(await join(app.startWide())).toBe(2n ** 60n);
    expect(await join(app.startFlag())).toBe(true);
    expect(await join(app.startNothing())).toBeUndefined();
    expect(await join(app.startBytes())).toEqual(Uint8Array.of(7, 7, 7));
    expect(await join(app.startPoints([]))).toBeNull();
    const points = app.startPoints(["a", "b"]);
    const expected = [
      { x: 0.5, label: "a" },
      { x: 1.5, label: "b" },
    ];
    expect(await Promise.all([join(points), join(points)])).toEqual([expected, expected]);
    expect(app.balanceOf(await join(app.startAccount()))).toBe(12);
    expect(await join(await join(app.startStarter()))).toBe(36);
    expect(await Promise.all(range(300).map((n) => join(app.startSquare(n))))).toEqual(range(300).map((n) => n * n));
  });

  test("leaves the event loop free, on any thread, and ends with the heap", async () => {
    const { heap, app, join } = await open();
    const thread = app.startReceiver();
    const joining = join(thread);
    expect(await Promise.race([joining, sleep(70, "free")])).toBe("free");
    expect([app.isDone(thread), app.waitFor(thread, 0), app.waitFor(thread, 10)]).toEqual([false, false, false]);
    app.post(3);
    expect([await joining, app.isDone(thread), app.waitFor(thread, 0)]).toEqual([3, true, true]);
    expect(app.waitFor(app.startSquare(2), 60_000)).toBe(true);

    const other = await startMutator(heap);
    expect(await other.run(({ heap }) => heap.join(heap.exports.startSquare(9)))).toBe(81);

    const unanswered = expect(join(app.startReceiver())).rejects.toThrow("The heap is closed");
    await heap.close();
    await unanswered;
    await expect(join(thread)).rejects.toThrow("The heap is closed");
  });

  test("throws a task's error with the task's own stack, as join does", async () => {
    const { app, join } = await open();
    for (const depth of [0, 3]) {
      const thread = app.startFailure(depth);
      const error = await join(thread).catch((error) => error);
      expect(error.message).toMatch(/^Index out of range in \S+$/);
      expect(error.stack).toMatch(/^Error: Index out of range.*\n(.*\n)*.*wasm-function.*\n +--- joined by ---\n/);
      expect(() => app.joinNumber(thread)).toThrow(error.message);
    }
  });

  test("names what is wrong with its arguments", async () => {
    const [{ heap, app, join }, other] = [await open(), await open()];
    for (const wrong of [undefined, 5, {}, app.startSquare, await join(app.startAccount())])
      await expect(heap.join(wrong)).rejects.toThrow("heap.join needs a Thread");
    const thread = app.startSquare(1);
    await expect(other.join(thread)).rejects.toThrow("belongs to another heap");
    await expect(heap.join(thread, AbortSignal.abort())).rejects.toThrow("Give the signal as `{ signal }`");
    await expect(heap.join(thread, { signal: new AbortController() })).rejects.toThrow("must be an AbortSignal");
    await expect(heap.join(thread, { timeout: 1 })).rejects.toThrow('Unknown option "timeout"');
  });
});

describe("cancellation", () => {
  test("ends every kind of wait and loop", async () => {
    const { app, join } = await open({ width: 4 });
    const bystander = app.startReceiver();
    app.setBystander(bystander);
    app.holdLock();
    for (const kind of ["receive", "send", "timed", "condition", "lock", "join", "child", "for", "reduce"]) {
      const begun = app.begun.value;
      const [thread, control] = [app.startWaiting(kind), new AbortController()];
      const joining = join(thread, { signal: control.signal });
      await until(kind, () => app.begun.value > begun);
      await sleep(5);
      control.abort(new Error(kind));
      await expect(joining).rejects.toBe(control.signal.reason);
      await expect(join(thread), kind).rejects.toMatchObject(CANCELLED);
    }
    expect([app.tryGuard(), app.isCallerCancelled()]).toEqual([true, false]);
    app.post(8);
    expect(await join(bystander)).toBe(8);
  });

  test("lets a task return what it has, and reaches the tasks that it has spawned", async () => {
    const { app, join } = await open();
    const spinning = app.startWaiting("spin");
    await until("the task", () => app.begun.value === 1);
    app.cancel(spinning);
    expect(await join(spinning)).toBe(5);

    const parent = app.startWaiting("orphan");
    await until("the child", () => app.begun.value === 2);
    app.cancel(parent);
    await until("the child to notice", () => app.noticed.value === 2);
  });

  test("keeps a queued task from starting, and leaves one that has ended alone", async () => {
    const { app, join } = await open({ width: 1, most: 1 });
    const running = app.startWaiting("spin");
    await until("the task", () => app.begun.value === 1);
    const queued = app.startWaiting("spin");
    await expect(join(queued, { signal: AbortSignal.abort("no") })).rejects.toBe("no");
    await expect(join(queued)).rejects.toMatchObject(CANCELLED);
    app.cancel(running);

    const [done, { signal }] = [app.startSquare(4), new AbortController()];
    expect(await join(done, { signal })).toBe(16);
    expect(getEventListeners(signal, "abort")).toEqual([]);
    app.cancel(done);
    expect([await join(done), app.begun.value]).toEqual([16, 1]);
  });
});
