// The host's view of the words that assembly/library/threads/pool-layout.ts describes.

import { MAX_FAILURE_LENGTH, PoolWord } from "../../assembly/library/threads/pool-layout.js";
import type { PoolJob } from "../platform/jobs.js";

export function poolWords({ shared, address }: PoolJob): Int32Array {
  return new Int32Array(shared.memory.buffer, address, PoolWord.FailureText);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Stops the pool from growing. If it has no worker at all, threads that wait for one throw the first such message. */
export function recordStartFailure(job: PoolJob, error: unknown): void {
  const words = poolWords(job);
  if (Atomics.exchange(words, PoolWord.Limit, 0) === 0) return;
  const message = `A pool thread could not start: ${messageOf(error)}`.slice(0, MAX_FAILURE_LENGTH);
  const text = new Uint16Array(words.buffer, job.address + words.byteLength, message.length);
  for (let index = 0; index < message.length; index++) text[index] = message.charCodeAt(index);
  Atomics.store(words, PoolWord.FailureLength, message.length);
  Atomics.store(words, PoolWord.StartsPromptly, 0);
}
