// A heap's pool of workers, as one thread sees it. The heap's creator starts it and ends it.

import { MAX_WORKERS, PoolWord, Solitude } from "../../assembly/library/threads/pool-layout.js";
import { setAlone } from "../core/thread-registration.js";
import { isolationError } from "../platform/isolation.js";
import { weakly } from "../core/weakly.js";
import type { Mutator } from "../core/mutator.js";
import type { PoolJob } from "../platform/jobs.js";
import { platform, type PoolThread } from "../platform/platform.js";
import { clearTimeout, performance, setTimeout, type Timer } from "../platform/globals.js";
import { callBack } from "./callbacks.js";
import type { HeapLife } from "./heap-life.js";
import { FIRST_TICKET, Places } from "./places.js";

/** So many tasks get a worker each, however few the cores. */
const LEAST_WIDTH = 8;
const READY_POLL_MS = 2;
const READY_PATIENCE_MS = 10_000;
const LOOK_PERIOD_MS = 20;
const FIRST_REVIEW_MS = 50;
const LONGEST_REVIEW_MS = 5000;

/** The library's functions that the host calls: see assembly/library/threads/tasks/pool.ts. */
export interface PoolCallbacks {
  /** Runs tasks until the worker retires. */
  serve: number;
  /** Runs tasks for a moment, where there are no workers. */
  turn: number;
  /** Finds workers for the queued tasks. */
  tend: number;
  poll: number;
  cancel: number;
  /** Sets `IsAtRest`. */
  review: number;
  /** Prints the errors of tasks that were never joined. */
  end: number;
}

/** The supervisor's workers end with it. */
const ending = (threads: Set<PoolThread>, forgetExit?: () => void) => (): void => {
  forgetExit?.();
  for (const thread of threads) void thread.terminate();
};

export class Pool {
  readonly places: Places;
  /** Set on a worker. */
  place = -1;
  /** This thread made the heap, and has told no other of it. */
  hasOnlyOneCaller = false;
  /** Hears that this thread's event loop has run tasks. */
  onTurn?: () => void;
  private readonly threads = new Set<PoolThread>();
  private supervisor?: PoolThread;
  private workersAhead = 0;
  private mayStart = false;
  private isTurnDue = false;
  private forgetExit?: () => void;
  private life?: HeapLife;
  private reviewGapMs = FIRST_REVIEW_MS;
  private reviewTimer?: Timer;

  constructor(
    private readonly mutator: Mutator,
    private readonly job: PoolJob,
    readonly callbacks: PoolCallbacks,
  ) {
    this.places = new Places(job);
  }

  /** For the creating thread, after its top-level code. With `isShared`, that code has handed out the heap's token. */
  async prepare(life: HeapLife, isShared = false, importsUrl?: string): Promise<void> {
    const { places } = this;
    this.life = life;
    this.hasOnlyOneCaller = !isShared;
    this.job.importsUrl = importsUrl;
    places.write(PoolWord.Cores, platform.cores());
    places.write(PoolWord.Width, Math.max(platform.cores(), LEAST_WIDTH));
    places.write(PoolWord.Limit, MAX_WORKERS);
    if (!platform.canShareMemory) {
      places.write(PoolWord.IsAlone, Solitude.NoIsolation);
      return places.recordFailure(isolationError("Waiting for a task other than by `heap.join`"));
    }
    if (!platform.hasWorkers) {
      places.write(PoolWord.IsAlone, Solitude.NoWorkers);
      return places.recordFailure("the heap's creator, such as a worklet, has no `Worker`.");
    }
    places.write(PoolWord.StartsPromptly, Number(platform.startsWorkersPromptly));
    this.mayStart = true;
    if (platform.startsWorkersPromptly) return isShared ? this.share() : undefined;
    // A busy creator holds workers back here, so they start while it is still free.
    const workers = Math.min(platform.cores(), MAX_WORKERS);
    this.start(workers);
    await this.untilReady(workers);
  }

  /** For when a task has been queued. */
  wake(): void {
    this.start(1);
    this.takeTurnIfAlone();
  }

  /** For when threads outside the pool may attach, and spawn while this one is blocked. */
  share(): void {
    this.hasOnlyOneCaller = false;
    this.start(0);
  }

  /** The report of a death may be stuck behind the very wait that calls this. */
  lookAfter(): void {
    const { places } = this;
    const { collector } = this.mutator;
    const supervisor = places.read(PoolWord.Supervisor);
    if (this.supervisor && platform.hasEnded?.(supervisor)) this.replaceSupervisor(this.supervisor);
    const nowMs = collector.nowMs() | 0;
    if (Math.abs(nowMs - places.read(PoolWord.LastLook)) < LOOK_PERIOD_MS) return;
    places.write(PoolWord.LastLook, nowMs);
    collector.exports.lookForDeaths();
    places.replaceDeparted(collector);
  }

  /** For a thread that awaits a task, now and then. */
  tend(): void {
    this.callIfOpen(this.callbacks.tend);
    this.takeTurnIfAlone();
  }

  /** For the last moment at which the heap is open. */
  reportUnjoined(): void {
    this.forgetExit?.();
    this.callIfOpen(this.callbacks.end);
  }

  /** Later workers are the supervisor's children, and end with it. */
  async stopped(): Promise<void> {
    clearTimeout(this.reviewTimer);
    await Promise.all([...this.threads].map((thread) => thread.terminate()));
  }

  private callIfOpen(callback: number): void {
    try {
      if (this.mutator.isOpen) callBack(this.mutator, callback);
    } catch (error) {
      // Another thread may have closed or broken the heap just now.
      if (this.mutator.isOpen) throw error;
    }
  }

  /** Starts the supervisor and the first workers, once. That takes long, so an interruption may leave it half done. */
  private start(workersAhead: number): void {
    const { places } = this;
    const { collector } = this.mutator;
    if (!this.mayStart || collector.exports.isHalted()) return;
    this.followHeap();
    setAlone(collector, false);
    if (places.read(PoolWord.Places) === 0) this.startWorkers(workersAhead);
    else if (this.threads.size === 0) places.replaceUnstarted();
    if (!this.supervisor) this.startSupervisor();
    // Tasks may need them while this thread is blocked.
    collector.startThreads?.();
    places.write(PoolWord.IsStarted, 1);
    if (places.read(PoolWord.IsAlone)) places.write(PoolWord.IsStarted, 0);
    this.mayStart = false;
  }

  /**
   * These workers are not left to the supervisor: the first task would wait for two starts in a row, and in Firefox
   * under a debugger, a worker's `new Worker` can hang.
   */
  private startWorkers(count: number): void {
    const { places } = this;
    this.workersAhead = count;
    for (let place = 0; place < count; place++) places.write(PoolWord.States, FIRST_TICKET, place);
    places.write(PoolWord.Places, count);
    const [onEnd, onFailure] = [weakly(this, Pool.onWorkerEnd), weakly(this, Pool.onWorkerFailure)];
    for (let place = 0; place < count; place++) {
      const thread = places.startWorker([place, FIRST_TICKET], onEnd, onFailure);
      if (thread) this.threads.add(thread);
    }
  }

  /** Ends the threads once the heap is dropped. So they and the process refer to this pool only weakly. */
  private followHeap(): void {
    this.forgetExit ??= platform.atExit?.(weakly(this, Pool.onExit));
    this.life!.whenDropped(ending(this.threads, this.forgetExit));
    this.mutator.isKeptUntilRest = true;
    this.mutator.atRest.push(() => this.keepUnlessAtRest());
    this.keepUntilReview();
  }

  /** Tasks go on, and their errors come out, even if the user has dropped the heap. */
  private keepUnlessAtRest(): void {
    clearTimeout(this.reviewTimer);
    if (!this.hasOnlyOneCaller) return;
    callBack(this.mutator, this.callbacks.review);
    if (this.places.read(PoolWord.IsAtRest)) this.reviewGapMs = FIRST_REVIEW_MS;
    else this.keepUntilReview();
  }

  private keepUntilReview(): void {
    this.reviewTimer = setTimeout(() => {
      this.reviewGapMs = Math.min(2 * this.reviewGapMs, LONGEST_REVIEW_MS);
      if (!this.mutator.isRestPlanned) this.mutator.planRest();
    }, this.reviewGapMs);
    this.reviewTimer.unref?.();
  }

  private startSupervisor(): void {
    this.supervisor = undefined;
    this.places.write(PoolWord.Supervisor, 0);
    if (!this.places.read(PoolWord.Limit)) return;
    try {
      const started: { thread?: PoolThread } = {};
      const onEnd = weakly(this, Pool.onSupervisorEnd).bind(undefined, started);
      started.thread = platform.startPoolThread(this.job, weakly(this, Pool.onSupervisorFailure), onEnd);
      this.threads.add((this.supervisor = started.thread));
    } catch (error) {
      Pool.onSupervisorFailure(this, error);
    }
  }

  private replaceSupervisor(dead: PoolThread): void {
    if (dead !== this.supervisor || !this.mutator.isOpen) return;
    this.threads.delete(dead);
    this.places.replaceOrphans(this.mutator.collector, this.workersAhead);
    this.startSupervisor();
  }

  private takeTurnIfAlone(): void {
    if (this.isTurnDue || !this.places.read(PoolWord.IsAlone)) return;
    this.isTurnDue = true;
    setTimeout(() => {
      this.isTurnDue = false;
      this.callIfOpen(this.callbacks.turn);
      this.onTurn?.();
    });
  }

  private static onExit(this: void, pool: Pool): void {
    pool.reportUnjoined();
  }

  private static onWorkerEnd(this: void, pool: Pool, hostId: number): void {
    pool.mutator.collector.exports.noteDeath(hostId);
  }

  private static onWorkerFailure(this: void, pool: Pool): void {
    pool.takeTurnIfAlone();
  }

  private static onSupervisorEnd(this: void, pool: Pool, { thread }: { thread?: PoolThread }): void {
    pool.replaceSupervisor(thread!);
  }

  private static onSupervisorFailure(this: void, pool: Pool, error: unknown): void {
    pool.places.recordThreadFailure(error);
    pool.takeTurnIfAlone();
  }

  private async untilReady(workers: number): Promise<void> {
    const { places } = this;
    const isReady = (): boolean => places.readyCount >= workers && places.read(PoolWord.IsSupervised) === 1;
    const deadline = performance.now() + READY_PATIENCE_MS;
    while (!isReady() && !places.read(PoolWord.FailureLength) && performance.now() < deadline) {
      await new Promise((resume) => setTimeout(resume, READY_POLL_MS));
    }
  }
}

const pools = new WeakMap<Mutator, Pool>();

/** The top-level code of a program that starts threads calls this. Returns the number of cores that they can use. */
export function openPool(mutator: Mutator, address: number, callbacks: PoolCallbacks): number {
  pools.set(mutator, new Pool(mutator, { role: "supervise", shared: mutator.collector.shared, address }, callbacks));
  return platform.canShareMemory ? platform.cores() : 1;
}

/** Undefined if the program starts no threads. */
export function poolOf(mutator: Mutator): Pool | undefined {
  return pools.get(mutator);
}
