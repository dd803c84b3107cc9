// The programs that `ebb bench threads` runs on one thread and on two.

import type { Heap } from "../../host/index.js";

export interface ThreadsCase {
  title: string;
  /** From the root of the package. */
  source: string;
  /** The target for two threads. */
  leastSpeedUp: number;
  /** Does the work, whose result must not depend on `threads`. The pool has only that many cores. */
  run(heap: Heap, scale: number, threads: number): Promise<unknown>;
}

/** For a program that exports `start(scale: f64, threads: i32): Thread<R>`. */
const startAndJoin: ThreadsCase["run"] = (heap, scale, threads) => heap.join(heap.exports.start(scale, threads));

const RAY_TRACER: ThreadsCase = {
  title: "The ray tracer",
  source: "examples/raytracer/assembly/index.ts",
  leastSpeedUp: 1.8,
  async run(heap, scale, threads) {
    const [width, height] = [800, 450].map((pixels) => Math.ceil(pixels * Math.sqrt(scale)));
    const picture: unknown = heap.exports.newPicture(width, height, 1);
    await heap.join(heap.exports.startRender(picture, threads));
    const tiles = heap.exports.takeTiles(picture) as { left: number; top: number }[];
    return tiles.sort((first, second) => first.top - second.top || first.left - second.left);
  },
};

export const FORK_JOIN: ThreadsCase = {
  title: "Recursive fork and join",
  source: "bench/threaded/fork-join.ts",
  leastSpeedUp: 1.6,
  run: startAndJoin,
};

const MAP: ThreadsCase = {
  title: "A map, with nine reads to each write",
  source: "bench/threaded/map.ts",
  leastSpeedUp: 1.7,
  run: startAndJoin,
};

export const CASES: ThreadsCase[] = [RAY_TRACER, FORK_JOIN, MAP];
