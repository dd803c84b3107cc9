// A heap's pool of workers, as the thread that creates the heap starts it and ends it.

import { MAX_WORKERS, PoolWord } from "../../assembly/library/threads/pool-layout.js";
import { setAlone } from "../core/thread-registration.js";
import { isolationError } from "../platform/isolation.js";
import type { Mutator } from "../core/mutator.js";
import type { PoolJob } from "../platform/jobs.js";
import { platform, type PoolThread } from "../platform/platform.js";
import { callBack } from "./callbacks.js";
import { poolWords, recordStartFailure } from "./pool-words.js";
import { performance, setTimeout } from "../platform/globals.js";

const READY_POLL_MS = 2;
const READY_PATIENCE_MS = 10_000;

export class Pool {
  private readonly words: Int32Array;
  private readonly threads: PoolThread[] = [];
  private mayStart = false;
  private forgetExit?: () => void;
  /** This thread made the heap, and has told no other of it. */
  hasOnlyOneCaller = false;

  constructor(
    private readonly mutator: Mutator,
    private readonly job: PoolJob,
    /** The callback that prints the errors of tasks that were never joined. */
    private readonly atEnd: number,
  ) {
    this.words = poolWords(job);
  }

  /** For the creating thread, after its top-level code. With `isShared`, that code has handed out the heap's token. */
  async prepare(isShared = false): Promise<void> {
    const { words } = this;
    this.hasOnlyOneCaller = !isShared;
    Atomics.store(words, PoolWord.Cores, platform.cores());
    Atomics.store(words, PoolWord.Limit, MAX_WORKERS);
    if (!platform.canShareMemory) return recordStartFailure(this.job, isolationError("spawn"));
    Atomics.store(words, PoolWord.StartsPromptly, Number(platform.startsWorkersPromptly));
    this.mayStart = true;
    if (platform.startsWorkersPromptly) return isShared ? this.share() : undefined;
    // A busy creator holds workers back here, so they start while it is still free.
    const workers = Math.min(platform.cores(), MAX_WORKERS);
    this.start(workers);
    await this.untilReady(workers);
  }

  /** Starts the supervisor and the first workers. Only the first call counts. */
  start(workersAhead: number): void {
    const job = { ...this.job, workersAhead };
    const { collector } = this.mutator;
    if (!this.mayStart || collector.exports.isHalted()) return;
    this.mayStart = false;
    this.forgetExit = platform.atExit?.(() => this.reportUnjoined());
    setAlone(collector, false);
    Atomics.store(this.words, PoolWord.Workers, workersAhead);
    const fail = (error: unknown): void => recordStartFailure(job, error);
    try {
      // These workers are not left to the supervisor: the first task would wait for two starts in a row, and
      // in Firefox under a debugger, a worker's `new Worker` can hang.
      const workers = Array<PoolJob>(workersAhead).fill({ ...job, role: "serve" });
      for (const each of [job, ...workers]) this.threads.push(platform.startPoolThread(each, fail));
    } catch (error) {
      fail(error);
    }
    // Tasks may need them while this thread is blocked.
    collector.startThreads?.();
  }

  /** For when threads outside the pool may attach, and spawn while this one is blocked. */
  share(): void {
    this.hasOnlyOneCaller = false;
    this.start(0);
  }

  /** For the last moment at which the heap is open. */
  reportUnjoined(): void {
    this.forgetExit?.();
    try {
      if (this.threads.length > 0 && this.mutator.isOpen) callBack(this.mutator, this.atEnd);
    } catch (error) {
      // Another thread may have broken the heap just now.
      if (this.mutator.isOpen) throw error;
    }
  }

  /** Later workers are the supervisor's children, and end with it. */
  async stopped(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.terminate()));
  }

  private async untilReady(workers: number): Promise<void> {
    const read = (word: PoolWord): number => Atomics.load(this.words, word);
    const isReady = (): boolean => read(PoolWord.Ready) >= workers && read(PoolWord.IsSupervised) === 1;
    const deadline = performance.now() + READY_PATIENCE_MS;
    while (!isReady() && !read(PoolWord.FailureLength) && performance.now() < deadline) {
      await new Promise((resume) => setTimeout(resume, READY_POLL_MS));
    }
  }
}

const pools = new WeakMap<Mutator, Pool>();

/** The top-level code of a program that starts threads calls this. Returns the number of cores that they can use. */
export function openPool(mutator: Mutator, address: number, serve: number, atEnd: number): number {
  const job: PoolJob = { role: "supervise", shared: mutator.collector.shared, address, serve, workersAhead: 0 };
  pools.set(mutator, new Pool(mutator, job, atEnd));
  return platform.canShareMemory ? platform.cores() : 1;
}

/** Undefined if the program starts no threads. */
export function poolOf(mutator: Mutator): Pool | undefined {
  return pools.get(mutator);
}
