// Tasks outlive interruptions, the deaths of workers, and the user's last reference to their heap.

import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { chooseSeed, randomFrom } from "../collector/support/seed.js";
import { until } from "../collector/support/waiting.js";
import { outputOfScript, runScript } from "../faults/child.js";
import { followWorkers, open, program, range } from "./support.js";

test("an interruption fails the tasks that the thread was running, and no later call hangs", async () => {
  const interrupted = "The thread that was running the task was interrupted";
  const failed = [interrupted, interrupted, "The Mutex is abandoned", 9];
  expect(await runScript("interrupted-tasks", [], program)).toEqual({
    loop: failed,
    wait: failed,
    import: failed,
    reentered: 16,
    elsewhere: interrupted,
    starts: [2, 2],
    sizes: [100],
  });
});

test("a dropped heap is freed with its pool, once its tasks have ended and their errors have come out", async () => {
  const { stdout, stderr } = await outputOfScript("dropped-pools", ["--expose-gc"], program);
  expect(JSON.parse(stdout)).toEqual({ met: 2 });
  expect(stderr.trim().split("\n").sort()).toEqual([
    expect.stringMatching(/^A task failed, and no thread has joined it: Too late/),
    "The task went on.",
  ]);
});

test.each(["worker", "supervisor"])("the pool replaces a %s that is terminated among tasks", async (role) => {
  const random = randomFrom(chooseSeed("Deaths in the pool"));
  const { app, join } = await open({ width: 2, collectorThreads: 0 });
  await sleep(0);
  const workers = followWorkers();
  expect(app.meet(2)).toBe(2);
  await until("the first worker and the supervisor", () => workers.length === 2);
  const victim = workers[role === "worker" ? 0 : 1];

  const spinning = range(2).map(() => app.startWaiting("spin"));
  await until("both tasks", () => app.begun.value === 2);
  app.plant(100 + random(2000), random(1000));
  const queued = app.startTree();
  await victim.terminate();
  const outcomes = spinning.map((thread) => join(thread).catch(({ message }) => message));
  expect(await Promise.race(outcomes)).toBe("The joined thread's worker ended before it finished.");
  expect(await join(queued)).toBe(app.endsOfNodes().length);
  spinning.forEach((thread) => app.cancel(thread));
  expect(await Promise.all(outcomes)).toContain(5);
  expect(await join(app.startMeeting(2))).toBe(2);
});
