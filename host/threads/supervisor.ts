// The thread that adds workers to the pool. A worker ends with its creator, and in a browser needs
// its creator's event loop to start, so none of the program's own threads can do this.

import { PoolWord } from "../../assembly/library/threads/pool-layout.js";
import type { PoolJob } from "../platform/jobs.js";
import { platform } from "../platform/platform.js";
import { poolWords, recordStartFailure } from "./pool-words.js";

/** For engines without `Atomics.waitAsync`. */
const POLL_MS = 50;

interface AsyncAtomics {
  waitAsync?(words: Int32Array, index: number, expected: number): { value: unknown };
}

async function nextRequest(words: Int32Array, started: number): Promise<void> {
  const { waitAsync } = Atomics as AsyncAtomics;
  await (waitAsync
    ? waitAsync(words, PoolWord.Workers, started).value
    : new Promise((resume) => setTimeout(resume, POLL_MS)));
}

/** Runs until the thread is terminated. */
export async function supervise(job: PoolJob): Promise<never> {
  const words = poolWords(job);
  Atomics.store(words, PoolWord.IsSupervised, 1);
  for (let started = job.workersAhead; ; await nextRequest(words, started)) {
    for (; started < Atomics.load(words, PoolWord.Workers); started++) {
      platform.startPoolThread({ ...job, role: "serve" }, (error) => recordStartFailure(job, error));
    }
  }
}
