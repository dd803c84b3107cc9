// `heap.join`. One loop serves all of a thread's joins: it sleeps until a task that JavaScript awaits has ended, and
// then asks the library about each. assembly/library/threads/tasks/awaiting.ts answers.

import { PoolWord } from "../../assembly/library/threads/pool-layout.js";
import type { BoundMutator } from "../bindings/bound-mutator.js";
import type { Codecs, ThreadCodec } from "../bindings/codecs.js";
import { performance } from "../platform/globals.js";
import { waitAsync } from "../platform/wait-async.js";
import { callBack } from "./callbacks.js";
import { poolOf, type Pool } from "./pool.js";

/** What an export returns for a `Thread<R>`. The property is only in the type. */
export interface ThreadHandle<Result> {
  readonly "~result": Result;
}

export interface JoinOptions {
  /** Cancels the task, and rejects the join with the signal's reason. */
  signal?: AbortSignal;
}

/** Nobody wakes the loop when the heap closes or a worker dies, so it looks this often. */
const RECHECK_MS = 50;
const POLL_MS = 4;

interface Join {
  thread: ThreadCodec;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** What the library is being asked about. It calls nothing of the program's meanwhile, so these cannot nest. */
let subject = 0;
let resultOffset: number | undefined;

export const joinImports = {
  subject: (): number => subject,
  handOver: (offset: number): void => void (resultOffset = offset),
};

export class Joins {
  private readonly pending = new Set<Join>();
  private isLooping = false;

  constructor(
    private readonly mutator: BoundMutator,
    private readonly codecs: Codecs | undefined,
  ) {}

  async join(handle: unknown, { signal }: JoinOptions): Promise<unknown> {
    const thread = this.codecs?.threadOf(handle);
    const pool = poolOf(this.mutator);
    if (!thread || !pool) throw new TypeError("heap.join needs a Thread that one of this heap's exports has returned.");
    let abort!: () => void;
    try {
      return await new Promise((resolve, reject) => {
        const join: Join = { thread, resolve, reject };
        abort = (): void => this.abort(pool, join, signal!.reason);
        if (signal?.aborted) return abort();
        signal?.addEventListener("abort", abort);
        this.pending.add(join);
        if (this.isLooping) this.poll(pool, join);
        else void this.loop(pool);
      });
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  private abort(pool: Pool, join: Join, reason: unknown): void {
    this.pending.delete(join);
    join.reject(reason);
    try {
      this.ask(join.thread, pool.callbacks.cancel);
    } catch (error) {
      if (this.mutator.isOpen) throw error;
    }
  }

  private async loop(pool: Pool): Promise<void> {
    const { places } = pool;
    this.isLooping = true;
    pool.onTurn = (): void => this.pollAll(pool);
    for (let tendedMs = performance.now(); ;) {
      const endings = places.read(PoolWord.Endings);
      this.pollAll(pool);
      if (this.pending.size === 0) break;
      await waitAsync(places.words, PoolWord.Endings, endings, RECHECK_MS, POLL_MS);
      if (performance.now() - tendedMs < RECHECK_MS / 2) continue;
      tendedMs = performance.now();
      pool.tend();
    }
    this.isLooping = false;
  }

  private pollAll(pool: Pool): void {
    for (const join of this.pending) this.poll(pool, join);
  }

  private poll(pool: Pool, join: Join): void {
    try {
      const outcome = this.ask(join.thread, pool.callbacks.poll);
      if (!outcome) return;
      join.resolve(outcome.result);
    } catch (error) {
      join.reject(error);
    }
    this.pending.delete(join);
  }

  private ask(thread: ThreadCodec, callback: number): { result: unknown } | undefined {
    const { mutator } = this;
    const { access, collector } = mutator;
    if (collector.exports.isHalted()) throw collector.haltError();
    return mutator.guard(() => {
      const { frameTop } = access;
      const task = (subject = access.load(thread.frame()));
      resultOffset = undefined;
      callBack(mutator, callback);
      const outcome = resultOffset === undefined ? undefined : { result: thread.result?.read(task + resultOffset) };
      access.dropFrames(frameTop);
      return outcome;
    })();
  }
}
