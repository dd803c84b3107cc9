// The host's view of the words that assembly/library/threads/pool-layout.ts describes, and its part in the life of a
// worker's place: Wanted to Starting, and back to Vacant or Wanted once the worker has ended.
//
// A *ticket* is a place's word while its worker starts. The count in it tells that worker from all others that the
// place has had, so any thread may report an end, any number of times.

import {
  MAX_FAILURE_LENGTH,
  PoolWord,
  STATE_BITS,
  Solitude,
  WorkerState,
} from "../../assembly/library/threads/pool-layout.js";
import type { Collector } from "../core/collector.js";
import type { PoolJob, WorkerJob } from "../platform/jobs.js";
import { platform, type PoolThread } from "../platform/platform.js";

const MOST_FAILED_STARTS = 3;
const COUNT_STEP = STATE_BITS + 1;

/** Of the workers that the heap's creator starts itself. */
export const FIRST_TICKET = COUNT_STEP | WorkerState.Starting;

const stateIn = (word: number): WorkerState => word & STATE_BITS;
const countIn = (word: number): number => word & ~STATE_BITS;
const hasWorker = (word: number): boolean => stateIn(word) >= WorkerState.Starting;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export class Places {
  readonly words: Int32Array;

  constructor(private readonly job: PoolJob) {
    this.words = new Int32Array(job.shared.memory.buffer, job.address, PoolWord.FailureText);
  }

  read(word: PoolWord, place = 0): number {
    return Atomics.load(this.words, word + place);
  }

  write(word: PoolWord, value: number, place = 0): void {
    Atomics.store(this.words, word + place, value);
  }

  /** The word of each place that has been used. */
  all(): number[] {
    return Array.from({ length: this.read(PoolWord.Places) }, (_, place) => this.read(PoolWord.States, place));
  }

  statesByHostId(): Map<number, WorkerState> {
    const places = [...this.all().entries()].filter(([, word]) => hasWorker(word));
    return new Map(places.map(([place, word]) => [this.read(PoolWord.HostIds, place), stateIn(word)]));
  }

  get readyCount(): number {
    return this.all().filter((word) => stateIn(word) >= WorkerState.Idle).length;
  }

  get failure(): string {
    return String.fromCharCode(...this.failureText(this.read(PoolWord.FailureLength)));
  }

  /** For the supervisor: the places that want a worker, each with its ticket. */
  *takeWanted(): Generator<[place: number, ticket: number]> {
    for (const [place, word] of this.all().entries()) {
      if (stateIn(word) !== WorkerState.Wanted) continue;
      this.write(PoolWord.HostIds, 0, place);
      const state = this.read(PoolWord.Limit) ? WorkerState.Starting : WorkerState.Vacant;
      if (this.change(place, word, state) && state === WorkerState.Starting) yield [place, countIn(word) | state];
    }
  }

  /** `noteDeath` tells the collector, and `onFailure` hears that the thread could not be made. It does not throw. */
  startWorker(
    [place, ticket]: [number, number],
    noteDeath: (hostId: number) => void,
    onFailure?: () => void,
  ): PoolThread | undefined {
    const job: WorkerJob = { ...this.job, role: "serve", place, ticket };
    const fail = (error: unknown): void => {
      if (!this.change(place, ticket, WorkerState.Vacant)) return;
      this.recordThreadFailure(error);
      onFailure?.();
    };
    const end = (hostId: number): void => {
      noteDeath(hostId);
      const word = this.read(PoolWord.States, place);
      if (countIn(word) === countIn(ticket) && hasWorker(word)) this.replaceDead(place, word);
    };
    try {
      return platform.startPoolThread(job, fail, end);
    } catch (error) {
      return void fail(error);
    }
  }

  /** For a worker that the collector knows. */
  noteHostId({ place, ticket }: WorkerJob): void {
    if (this.read(PoolWord.States, place) === ticket) this.write(PoolWord.HostIds, platform.hostId, place);
  }

  /** For a worker that is ready. Returns false if another has been asked for in its place. */
  occupy({ place, ticket }: WorkerJob): boolean {
    return this.change(place, ticket, WorkerState.Idle);
  }

  /** For a creator that was interrupted, and cannot tell whether it has started its workers. */
  replaceUnstarted(): void {
    this.all().forEach((word, place) => word === FIRST_TICKET && this.askAgain(place, word));
  }

  /** For a worker that has left the heap. */
  vacate({ place, ticket }: WorkerJob): void {
    const word = this.read(PoolWord.States, place);
    if (countIn(word) === countIn(ticket)) this.change(place, word, WorkerState.Vacant);
  }

  /** Replaces the workers that the collector no longer knows. */
  replaceDeparted({ exports }: Collector): void {
    this.all().forEach((word, place) => {
      const hostId = this.read(PoolWord.HostIds, place);
      if (hasWorker(word) && hostId && !exports.hasThread(hostId)) this.replaceDead(place, word);
    });
  }

  /** For when the supervisor has died, and so has every worker that it started. */
  replaceOrphans({ exports }: Collector, workersAhead: number): void {
    this.all().forEach((word, place) => {
      if (!hasWorker(word) || (place < workersAhead && countIn(word) === countIn(FIRST_TICKET))) return;
      const hostId = this.read(PoolWord.HostIds, place);
      if (hostId) exports.noteDeath(hostId);
      this.askAgain(place, word);
    });
  }

  /** Stops the pool from growing. If it has no worker, threads that wait for one throw the first such message. */
  recordFailure(error: unknown): void {
    if (Atomics.exchange(this.words, PoolWord.Limit, 0) === 0) return;
    const message = `A pool thread could not start: ${messageOf(error)}`.slice(0, MAX_FAILURE_LENGTH);
    const text = this.failureText(message.length);
    for (let index = 0; index < message.length; index++) text[index] = message.charCodeAt(index);
    this.write(PoolWord.FailureLength, message.length);
    this.write(PoolWord.StartsPromptly, 0);
  }

  /** A host that gives no threads is no fault of the program's, whose own threads then run the tasks. */
  recordThreadFailure(error: unknown): void {
    const isAlone = !this.all().some(hasWorker);
    // First, or a waiter could throw the failure.
    if (isAlone && !Atomics.compareExchange(this.words, PoolWord.IsAlone, 0, Solitude.NoWorkers))
      console.warn(`An Ebb pool thread could not start, so tasks run on the threads that spawn: ${messageOf(error)}`);
    this.recordFailure(error);
    if (isAlone) this.write(PoolWord.IsStarted, 0);
  }

  private replaceDead(place: number, word: number): void {
    if (stateIn(word) === WorkerState.Retiring) return void this.change(place, word, WorkerState.Vacant);
    if (!this.askAgain(place, word) || stateIn(word) !== WorkerState.Starting) return;
    if (Atomics.add(this.words, PoolWord.FailedStarts, 1) + 1 >= MOST_FAILED_STARTS)
      this.recordFailure("it keeps ending during the program's top-level code.");
  }

  /** Whether or not a task is queued: the dead worker may have been the one that was to look. */
  private askAgain(place: number, word: number): boolean {
    const wanted = (countIn(word) + COUNT_STEP) | WorkerState.Wanted;
    if (Atomics.compareExchange(this.words, PoolWord.States + place, word, wanted) !== word) return false;
    Atomics.add(this.words, PoolWord.Requests, 1);
    Atomics.notify(this.words, PoolWord.Requests);
    return true;
  }

  private change(place: number, word: number, state: WorkerState): boolean {
    return Atomics.compareExchange(this.words, PoolWord.States + place, word, countIn(word) | state) === word;
  }

  private failureText(length: number): Uint16Array {
    return new Uint16Array(this.words.buffer, this.job.address + this.words.byteLength, length);
  }
}
