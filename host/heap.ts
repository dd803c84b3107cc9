// The public face of a heap on one thread.

import { spendIdleTime } from "./control/idle-time.js";
import { instantiateCollector } from "./control/instantiate.js";
import { releaseDead, setAlone, unregisterThread, watchWorker } from "./core/thread-registration.js";
import { loadProgram } from "./start/load-program.js";
import { ProgramMutator } from "./start/program-mutator.js";
import { CollectorCrew } from "./threads/collector-crew.js";
import { createCollector, type Tuning } from "./start/create.js";
import { requireIsolation } from "./platform/isolation.js";
import type { ProgramExports } from "./core/mutator.js";
import { compareExchange } from "./objects/compare-exchange.js";
import { copyOut } from "./objects/copying/copy-out.js";
import type { Frozen } from "./objects/frozen/frozen-values.js";
import { Runtime } from "./objects/runtime.js";
import {
  checkAttachOptions,
  checkCreateOptions,
  checkJoinOptions,
  sharedOf,
  type AttachOptions,
  type HeapOptions,
} from "./core/options.js";
import { platform, type CollectorThread, type WatchedWorker } from "./platform/platform.js";
import { writeQueuedLines } from "./telemetry/log-queue.js";
import { restore, restoreSync } from "./saving/restore.js";
import { save, type SaveTarget } from "./saving/save.js";
import { openSaved, openSavedSync, type OpenFile } from "./saving/sources.js";
import { capture } from "./snapshot/capture.js";
import { streamOf } from "./snapshot/format.js";
import { logTotals } from "./telemetry/log-totals.js";
import { readStats, type HeapStats } from "./telemetry/stats.js";
import { openStarter } from "./wasmgc/starter.js";
import { HeapLife } from "./threads/heap-life.js";
import { Joins, type JoinOptions, type ThreadHandle } from "./threads/joins.js";
import { poolOf, type Pool } from "./threads/pool.js";
import { listThreads, type ThreadInfo } from "./threads/thread-list.js";
import { performance, setTimeout } from "./platform/globals.js";
import { runAsync, runSync, settling, step, type Steps } from "./start/steps.js";

declare const opaque: unique symbol;

/** Lets another thread attach to a heap. It can be sent by `postMessage` or as `workerData`. */
export interface HeapToken {
  readonly [opaque]: true;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- any thread may put anything there
export type SharedRoot = Record<string, any>;

/** How long `collect` works before it lets the event loop run. */
const COLLECT_SLICE_MS = 8;

const CLOSED = "The heap is closed.";

/** Ebb's own tools get at these through host/internal.ts. */
export let createHeap: (options?: HeapOptions, tuning?: Tuning) => Promise<Heap>;
export let createHeapSync: (options?: HeapOptions, tuning?: Tuning) => Heap;
export let mutatorOf: (heap: Heap) => ProgramMutator;
export let collectorThreadsOf: (heap: Heap) => CollectorThread[];

/** The threads that a heap's creator starts, and that end with the heap. */
interface OwnThreads {
  crew: CollectorCrew;
  life: HeapLife;
  pool?: Pool;
  /** The token has been read, which an import can do during late top-level code, before there is a pool. */
  isShared?: boolean;
}

/** `Root` is the type of `root`, which nothing checks at run time. */
export class Heap<Root extends object = SharedRoot> {
  readonly #mutator: ProgramMutator;
  /** Set on the creating thread only. */
  readonly #own?: OwnThreads;
  /** Made on first use, because Node loads its code only then. */
  #closing?: AbortController;
  #runtime?: Runtime;
  #joins?: Joins;

  private constructor(mutator: ProgramMutator, own?: OwnThreads) {
    if (!(mutator instanceof ProgramMutator)) throw new TypeError("Make a heap with `await Heap.create(options)`.");
    this.#mutator = mutator;
    this.#own = own;
  }

  static {
    collectorThreadsOf = (heap): CollectorThread[] => heap.#own?.crew.threads ?? [];
    mutatorOf = (heap): ProgramMutator => heap.#mutator;
    createHeap = (options, tuning): Promise<Heap> => runAsync(Heap.#creation(options, tuning));
    createHeapSync = (options, tuning): Heap => runSync(Heap.#creation(options, tuning));
  }

  static *#creation(options: HeapOptions = {}, tuning: Tuning = {}): Steps<Heap> {
    checkCreateOptions(options);
    const source = options.restore;
    if (source === undefined) return yield* Heap.#start(options, tuning);
    const saved = yield* step({ sync: () => openSavedSync(source), async: () => openSaved(source) });
    try {
      return yield* Heap.#start(options, tuning, saved);
    } finally {
      saved.close();
    }
  }

  static *#start(options: HeapOptions, tuning: Tuning, saved?: OpenFile): Steps<Heap> {
    const program = yield* loadProgram(options);
    HeapLife.makeRoom();
    const importsUrl = options.poolImports && platform.moduleUrl(options.poolImports);
    const collector = createCollector(options, program, tuning);
    collector.shared.importsUrl = importsUrl;
    const life = new HeapLife(collector);
    setAlone(collector, true);
    const crew = new CollectorCrew(collector, life);
    collector.startThreads = (): void => crew.start();
    if (options.collectorThreads || options.stress) crew.start();
    try {
      yield* settling(() => openStarter(collector, life));
      const mutator = yield* ProgramMutator.attach(collector, options.imports ?? {}, true, tuning.hosting);
      // Should one die, the mutators take over its work.
      crew.onDeath = (hostId): void => releaseDead(mutator, hostId);
      const own: OwnThreads = { crew, life };
      const heap = new Heap(mutator, own);
      if (saved)
        yield* step({ sync: () => restoreSync(heap.#objects, saved), async: () => restore(heap.#objects, saved) });
      const preparePool = (): Promise<void> | undefined =>
        (own.pool = poolOf(mutator))?.prepare(life, own.isShared, importsUrl);
      mutator.onLateStart = (): void => void preparePool();
      yield* settling(preparePool);
      return heap;
    } catch (error) {
      collector.halt(CLOSED);
      throw error;
    }
  }

  static *#attachment(token: HeapToken, options: AttachOptions = {}): Steps<Heap> {
    const shared = sharedOf(token);
    checkAttachOptions(options);
    yield* settling(() => platform.becomeWatchable?.());
    return new Heap(yield* ProgramMutator.attach(instantiateCollector(shared), options.imports ?? {}, false));
  }

  /** Makes a heap, attaches this thread to it, and runs the program's top-level code. */
  static create<Root extends object = SharedRoot>(options?: HeapOptions): Promise<Heap<Root>> {
    return createHeap(options) as Promise<Heap<Root>>;
  }

  /** `create`, for code that cannot await. In a browser it does not wait for the pool's threads to start. */
  static createSync<Root extends object = SharedRoot>(options?: HeapOptions): Heap<Root> {
    return createHeapSync(options) as Heap<Root>;
  }

  /** Attaches this thread to a heap that another made, and runs the program's top-level code. */
  static attach<Root extends object = SharedRoot>(token: HeapToken, options?: AttachOptions): Promise<Heap<Root>> {
    return runAsync(Heap.#attachment(token, options)) as Promise<Heap<Root>>;
  }

  /** `attach`, for code that cannot await. In a browser, `watch` follows such a worker only once it has yielded. */
  static attachSync<Root extends object = SharedRoot>(token: HeapToken, options?: AttachOptions): Heap<Root> {
    return runSync(Heap.#attachment(token, options)) as Heap<Root>;
  }

  /** The program's exports, on this thread. */
  get exports(): ProgramExports {
    return this.#mutator.exports;
  }

  get token(): HeapToken {
    requireIsolation("heap.token");
    // Other threads count on the shared variables having their first values.
    if (this.#own) this.#mutator.ensureStarted?.();
    setAlone(this.#mutator.collector, false);
    // Other threads cannot start these, and this one may be blocked by the time that they are needed.
    this.#own?.life.share();
    this.#own?.crew.start();
    this.#own?.pool?.share();
    if (this.#own) this.#own.isShared = true;
    return { ...this.#mutator.collector.shared } as unknown as HeapToken;
  }

  /** Made on first use, so that a heap without shared objects pays nothing for them. */
  get #objects(): Runtime {
    return (this.#runtime ??= this.#mutator.guard(() => new Runtime(this.#mutator))());
  }

  /** The object that every thread starts from. Plain values assigned to any shared object are copied in. */
  get root(): Root {
    return this.#objects.root as Root;
  }

  /** A shared copy of a plain value. Whatever is shared already is not copied. */
  from<Value>(value: Value): Value {
    return this.#objects.from(value) as Value;
  }

  /** A deeply immutable shared copy of a value. Whatever is frozen already is not copied. */
  freeze<Value>(value: Value): Frozen<Value> {
    return this.#objects.frozen.freeze(value) as Frozen<Value>;
  }

  /** A plain deep copy of a shared value. */
  toJS<Value>(shared: Value): Value {
    return copyOut(this.#objects, shared) as Value;
  }

  /**
   * Runs `body`, then lets go at once of the shared objects that this thread first met in it, except those that its
   * result leads to.
   */
  scope<Result>(body: () => Result): Result {
    return this.#objects.handles.scope(body);
  }

  /** Atomically replaces a property, element or Map entry if `Object.is(found, expected)`. Returns what it found. */
  compareExchange<Key, Value>(
    target: Map<Key, Value>,
    key: Key,
    expected: Value | undefined,
    replacement: Value,
  ): Value | undefined;
  compareExchange<Target extends object, Key extends keyof Target>(
    target: Target,
    key: Key,
    expected: Target[Key] | undefined,
    replacement: Target[Key],
  ): Target[Key];
  compareExchange(target: object, key: unknown, expected: unknown, replacement: unknown): unknown {
    return compareExchange(this.#objects, target, key, expected, replacement);
  }

  /**
   * Writes all that `root` reaches, as it is at this call, to a file or a stream, or else gives it as bytes. The option
   * `restore` brings it back. Other threads wait while it is read.
   */
  save(): Promise<Uint8Array>;
  save(target: SaveTarget): Promise<void>;
  async save(...targets: SaveTarget[]): Promise<Uint8Array | void> {
    return save(this.#objects, ...targets);
  }

  /** Awaits a `Thread` that an export has returned, and gives its result as an export would. It never blocks. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as for untyped exports
  async join<Result = any>(thread: ThreadHandle<Result>, options: JoinOptions = {}): Promise<Result> {
    checkJoinOptions(options);
    return (this.#joins ??= new Joins(this.#mutator, this.#mutator.codecs)).join(thread, options) as Promise<Result>;
  }

  /** The whole heap's figures, as plain JSON data. */
  stats(): HeapStats {
    writeQueuedLines(this.#mutator.collector.shared);
    return readStats(this.#mutator.collector);
  }

  /** What each of the heap's threads is doing, and what it waits for. It stops none of them. */
  threads(): ThreadInfo[] {
    return listThreads(this.#mutator);
  }

  /**
   * All that is reachable now, in V8's `.heapsnapshot` format. Other threads stand still during the call, but not while
   * the stream is read.
   */
  snapshot(): ReadableStream<Uint8Array> {
    return streamOf(this.#mutator.guard(capture)(this.#mutator.collector));
  }

  /** Collects and compacts both generations. Other threads go on meanwhile. */
  async collect(): Promise<void> {
    const { collector } = this.#mutator;
    this.#runtime?.reclaim();
    if (this.#mutator.isOpen) this.#mutator.handles?.dropped.reclaim();
    const help = this.#mutator.guard(collector.exports.helpCollect);
    const wanted = this.#mutator.guard(collector.exports.requestFullCollection)();
    for (;;) {
      const sliceEnd = performance.now() + COLLECT_SLICE_MS;
      while (help() && collector.exports.fullCollections() < wanted && performance.now() < sliceEnd);
      if (collector.exports.isHalted()) throw collector.haltError();
      if (collector.exports.fullCollections() >= wanted) return writeQueuedLines(collector.shared);
      await new Promise((resume) => setTimeout(resume));
    }
  }

  /** Gives the collector up to `ms` of this thread's time, and never blocks. Returns whether it has work left. */
  idle(ms: number): boolean {
    return spendIdleTime(this.#mutator, ms);
  }

  /** If the worker ends without closing, releases its roots and buffers. */
  watch(worker: WatchedWorker): void {
    const mutator = this.#mutator;
    const closing = (this.#closing ??= new AbortController());
    if (!mutator.isOpen) closing.abort();
    watchWorker(mutator, worker, closing.signal);
  }

  /** Detaches this thread. On the creating thread it ends the heap, for every thread. */
  async close(): Promise<void> {
    // An import may be the caller, and the program's frames below it must unwind first.
    await Promise.resolve();
    this.#own?.pool?.reportUnjoined();
    if (this.#own) this.#mutator.collector.halt(CLOSED);
    this.#own?.life.close();
    this.#closing?.abort();
    this.#runtime?.close();
    unregisterThread(this.#mutator);
    await Promise.all([this.#own?.crew.stopped(), this.#own?.pool?.stopped()]);
    writeQueuedLines(this.#mutator.collector.shared);
    if (this.#own) logTotals(this.#mutator.collector);
  }
}
