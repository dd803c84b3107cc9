// The harness's arithmetic, and its timed loop's method.

import fc from "fast-check";
import { expect, test } from "vitest";
import { formatBytes, formatMs } from "../../report/format.js";
import { latencyBuffer, timeSteps } from "../../bench/measure/loop.js";
import { geometricMean, median, minimumUtilisation, PERCENTILES, percentilesMs } from "../../report/statistics.js";

test("medians and means", () => {
  expect(median([10, 9, 100])).toBe(10);
  expect(median([4, 1, 2, 3])).toBe(2.5);
  expect(geometricMean([2, 8])).toBeCloseTo(4);
});

test("percentiles are right to three digits", () => {
  const curve = percentilesMs(Float32Array.from({ length: 100_000 }, (_, index) => (index + 1) / 1000));
  PERCENTILES.forEach((percentile, index) => expect(curve[index] / percentile).toBeCloseTo(1, 2));
});

test("utilisation agrees with sliding a window over every millisecond", () => {
  const batch = fc.oneof({ weight: 5, arbitrary: fc.constant(1) }, fc.integer({ min: 2, max: 30 }));
  const runs = fc.array(batch, { minLength: 1, maxLength: 80, size: "max" }).filter((batches) => median(batches) === 1);
  fc.assert(
    fc.property(runs, fc.integer({ min: 1, max: 100 }), (batches, wanted) => {
      const useful = batches.flatMap((ms) => Array.from({ length: ms }, (_, at) => ms <= 4 || at === 0));
      const window = Math.min(wanted, useful.length);
      const counts = useful
        .slice(window - 1)
        .map((_, start) => useful.slice(start, start + window).filter(Boolean).length);
      expect(minimumUtilisation(Float32Array.from(batches), [wanted])[0]).toBeCloseTo(Math.min(...counts) / window);
    }),
  );
});

test.each([
  [undefined, 3],
  [0.01, 40],
])("with interval %s, 40 steps are folded in order and give %i latencies", (intervalMs, count) => {
  const load = { size: 1, steps: 40, intervalMs };
  const step = (index) => index * 50_000_017;
  let expected = 0;
  for (let index = 0; index < load.steps; index++) expected = (expected * 31 + step(index)) | 0;
  const { checksum, latenciesMs } = timeSteps({ step }, load, latencyBuffer(load));
  expect(checksum).toBe(expected);
  expect(latenciesMs.filter((ms) => ms >= 0)).toHaveLength(count);
});

test("a request's latency includes its wait behind a slow one", () => {
  const load = { size: 1, steps: 2, intervalMs: 1 };
  const step = (index) => (index === 0 ? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5).length : 0);
  const [slow, queued] = timeSteps({ step }, load, latencyBuffer(load)).latenciesMs;
  expect(queued).toBeGreaterThan(slow - load.intervalMs - 0.001);
});

test("figures come in the nearest unit", () => {
  expect([0, 0.0421, 7.234, 228.4, 12_900].map(formatMs)).toEqual(["0 ms", "42.1 µs", "7.23 ms", "228 ms", "12.9 s"]);
  expect([0, 1536, 512 << 20].map(formatBytes)).toEqual(["0 B", "1.5 KiB", "512 MiB"]);
});
