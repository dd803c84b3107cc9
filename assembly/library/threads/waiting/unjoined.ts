// The errors of spawned tasks that no thread has joined yet. A join may come at any time, so an error is printed
// only once it cannot, or when a thread seems to be waiting for the failed task. None is printed twice.

import { now, report } from "../../host";
import { WeakRef } from "../../weak/weak-ref";
import { AtomicRef } from "../atomic-ref";
import { Word, wordAt } from "../word";

/** How long a thread waits for a signal, with an error unjoined all the while, before it prints that. */
const SUSPICIOUS_WAIT_MS: f64 = 5000;
const FIRST_REVIEW_MS: f64 = 1000;
/** A review runs a full collection. The next is at least this many times its length away. */
const REVIEW_SPACING: f64 = 20;

@shared const WORDS = memory.data(8, 4);
@inline function recordedCount(): Word {
  return wordAt(WORDS);
}
@inline function unreportedCount(): Word {
  return wordAt(WORDS + 4);
}

@final
export class Unjoined {
  earlier: Unjoined | null = null;
  serial: i32 = 0;
  private reportedWord: i32 = 0;

  /** Once the task has ended, only its `Thread` holds it. */
  constructor(
    readonly message: string,
    readonly task: WeakRef<Object>,
  ) {}

  @inline private get reported(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Unjoined>("reportedWord"));
  }

  get isReported(): bool {
    return this.reported.value != 0;
  }

  /** For a thread that is about to throw or print the error. Returns false if another already has. */
  claimReport(): bool {
    if (this.reported.swap(1)) return false;
    unreportedCount().add(-1);
    return true;
  }
}

@lazy @shared const latest = new AtomicRef<Unjoined | null>(null);

function unreportedFrom(error: Unjoined | null): Unjoined | null {
  while (error && error.isReported) error = error.earlier;
  return error;
}

export function hasUnjoined(): bool {
  return unreportedCount().value > 0;
}

/** When this thread next looks for errors that can no longer be joined. Only one that has recorded some does. */
let reviewDueMs: f64 = Infinity;
let reviewGapMs = FIRST_REVIEW_MS;
let lastReviewLengthMs: f64 = 0;

export function recordUnjoined(message: string, task: Object): Unjoined {
  const error = new Unjoined(message, new WeakRef<Object>(task));
  error.serial = recordedCount().add(1);
  for (let isLinked = false; !isLinked;) {
    const first = latest.load();
    error.earlier = unreportedFrom(first);
    isLinked = latest.compareExchange(first, error) == first;
  }
  unreportedCount().add(1);
  reviewGapMs = max(FIRST_REVIEW_MS, lastReviewLengthMs * REVIEW_SPACING);
  reviewDueMs = min(reviewDueMs, now() + reviewGapMs);
  return error;
}

/** Claims the report of the oldest error, which is the likeliest cause of any others, and returns its message. */
export function takeOldestUnjoined(): string | null {
  let oldest: Unjoined | null = null;
  for (let error = unreportedFrom(latest.load()); error; error = unreportedFrom(error!.earlier)) oldest = error;
  return oldest && oldest.claimReport() ? oldest.message : null;
}

function reportEach(isDue: (error: Unjoined) => bool): void {
  for (let error = unreportedFrom(latest.load()); error; error = unreportedFrom(error!.earlier)) {
    if (isDue(error) && error.claimReport()) report(error.message);
  }
}

/** The host calls this as the heap closes or the process exits. */
export function reportAllUnjoined(): void {
  reportEach((_: Unjoined): bool => true);
}

/** For a worker between tasks: prints the errors whose `Thread` is gone. Returns the time until it is due again. */
export function reviewUnjoined(): f64 {
  if (reviewDueMs == Infinity) return Infinity;
  const start = now();
  if (start < reviewDueMs) return reviewDueMs - start;
  if (!hasUnjoined()) return (reviewDueMs = Infinity);
  __collect();
  reportEach((error: Unjoined): bool => error.task.deref() === null);
  lastReviewLengthMs = now() - start;
  reviewGapMs = max(2 * reviewGapMs, lastReviewLengthMs * REVIEW_SPACING);
  reviewDueMs = now() + reviewGapMs;
  return reviewGapMs;
}

/** How long this thread has had no signal, and how many errors there had been when that time began. */
let unsignalledMs: f64 = 0;
let recordedBefore = 0;

export function noteSignal(): void {
  unsignalledMs = 0;
}

/** Waits that time out add up, since a thread that polls is as stuck as one that sleeps. */
export function noteNoSignal(waitedMs: f64): void {
  if (!hasUnjoined()) return noteSignal();
  if (unsignalledMs == 0) recordedBefore = recordedCount().value;
  unsignalledMs += waitedMs;
  if (unsignalledMs < SUSPICIOUS_WAIT_MS) return;
  unsignalledMs = 0;
  reportEach((error: Unjoined): bool => error.serial - recordedBefore < 0);
}
