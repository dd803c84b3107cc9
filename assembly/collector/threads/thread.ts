// Thread records, and the safe regions in which others may act for a thread.

import { MAX_THREADS } from "../../layout/gauges";
import {
  STATUS_RUNNING,
  STATUS_SAFE,
  THREAD_ANSWERED,
  THREAD_BUMP,
  THREAD_BUMP_LIMIT,
  THREAD_FRAME_LIMIT,
  THREAD_FRAME_TOP,
  THREAD_HELD,
  THREAD_HOLDERS,
  THREAD_LEAVES,
  THREAD_NAME,
  THREAD_PIN_ROUND,
  THREAD_RESULT,
  THREAD_STATUS,
} from "../../layout/heap";
import { LINE_BYTES, Word, wordAt } from "../base/atomics";
import { beginUnstoppable, endUnstoppable } from "../base/unstoppable";
import { lookForDeaths } from "../upcalls";
import { RecentObjects } from "./recent-objects";

export const STATUS_VACANT: u32 = 0;
/** Another thread is acting for it. The status holds this plus that thread's index. */
export const STATUS_SERVICED: u32 = 256;
/** In place of a host id, while one thread alone prepares the record for burial. */
export const DYING = u32.MAX_VALUE - 1;
/** In place of a host id, from then on. */
export const DEAD = u32.MAX_VALUE;

/** The first thirteen fields are the ones that programs and the host use, at the THREAD_ offsets. */
@final @unmanaged
export class Thread {
  bump: usize;
  bumpLimit: usize;
  frameTop: usize;
  private frameLimitWord: usize;
  private statusWord: u32;
  result: usize;
  /** The last relocation for which its frames have pinned their pages. */
  pinRound: u32;
  name: u32;
  private leafList: v128;
  private holderList: v128;
  heldStart: usize;
  heldBytes: u32;
  private answeredWord: u32;

  /** The end of the page that `bump` is in. */
  bufferEnd: usize;
  /** That page was untouched, so it needs no zeroing. */
  bufferIsZero: bool;
  isCollector: bool;
  /** False on a browser's main thread. */
  mayBlock: bool;

  loggedSlotBytes: u32;
  loggedValueBytes: u32;
  /** The object that it last cut from a gap, until that is settled: see barriers/newborn.ts. */
  newborn: usize;

  /** The manual block that holds its cache of pages, and the five areas below. 0 on a collector thread. */
  area: usize;
  logs: usize;
  /** For each size class, the block that this thread takes cells from, or 0. Then its free manual cells. */
  ownedBlocks: usize;
  roots: usize;
  data: usize;
  frameBase: usize;
  /** The frame limit while no poll is wanted. */
  frameEnd: usize;

  /** The epochs in which its roots were last scanned. What it allocates is live in those marks. */
  youngEpoch: u32;
  oldEpoch: u32;
  private seenPagesWord: u32;
  private hostIdWord: u32;
  /** The operating system's name for it, or 0. */
  systemId: u32;

  // What it has claimed, for whoever must finish its work: see death.ts.
  /** Pages that it has taken and not yet given a space. */
  loosePage: u32;
  loosePages: u32;
  /** The item of a pass that it is running, or 0. */
  passClaim: i64;
  /** What it has added to that generation's `markers`, or 0. */
  markShare: u32;
  markedGeneration: usize;
  /** The forwarding record whose last chunk it has copied, until that is done. */
  finishing: usize;
  /** An ephemeron that it has taken from its bucket, and the chain after it. */
  heldWaiter: usize;
  heldChain: usize;
  isStalled: bool;
  ownsWindow: bool;
  /** While it is stalled: see allocate/stall-queue.ts. */
  stallPages: u8;
  stallTicket: u32;

  @inline get frameLimit(): Word {
    return wordAt(changetype<usize>(this) + THREAD_FRAME_LIMIT);
  }
  @inline get status(): Word {
    return wordAt(changetype<usize>(this) + THREAD_STATUS);
  }
  /** The last handshake that it has answered. */
  @inline get answered(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Thread>("answeredWord"));
  }
  /** The memory size that its engine is known to have caught up with. */
  @inline get seenPages(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Thread>("seenPagesWord"));
  }

  /** The host's name for the worker, by which it reports a death. 0 while vacant. */
  @inline get hostId(): Word {
    return wordAt(changetype<usize>(this) + offsetof<Thread>("hostIdWord"));
  }

  @inline get hasDied(): bool {
    return this.hostId.value >= DYING;
  }

  /** Any thread may bury it. */
  @inline get isDead(): bool {
    return this.hostId.value == DEAD;
  }

  @inline get index(): u32 {
    return <u32>(changetype<usize>(this) - RECORDS) / RECORD_BYTES;
  }

  @inline get leaves(): RecentObjects {
    return changetype<RecentObjects>(changetype<usize>(this) + THREAD_LEAVES);
  }
  @inline get holders(): RecentObjects {
    return changetype<RecentObjects>(changetype<usize>(this) + THREAD_HOLDERS);
  }

  @inline forgetRecentObjects(): void {
    beginUnstoppable();
    this.leaves.clear();
    this.holders.clear();
    this.heldBytes = 0;
    endUnstoppable();
  }

  @inline askToPoll(): void {
    if (this.frameLimit.value) this.frameLimit.value = 0;
  }

  /** Keeps a thread that is in a safe region from leaving it. */
  @inline tryService(): bool {
    return this.status.value == STATUS_SAFE && this.status.replace(STATUS_SAFE, STATUS_SERVICED + self.index);
  }

  @inline endService(): void {
    this.status.value = STATUS_SAFE;
  }
}

const RECORD_BYTES: u32 = 3 * LINE_BYTES;
if (offsetof<Thread>() > <usize>RECORD_BYTES) ERROR("A thread's record has outgrown its space");
const RECORDS: usize = (memory.data(MAX_THREADS * RECORD_BYTES + LINE_BYTES) + LINE_BYTES - 1) & ~(LINE_BYTES - 1);

/** One more than the highest index ever taken. */
export const threadLimit = changetype<Word>(memory.data(4, 4));

@inline
export function threadAt(index: u32): Thread {
  return changetype<Thread>(RECORDS + index * RECORD_BYTES);
}

/** The record of the thread that runs this instance. */
export let self = changetype<Thread>(0);

@inline
export function become(thread: Thread): void {
  self = thread;
}

export function askAllToPoll(): void {
  for (let index: u32 = 0; index < threadLimit.value; index++) threadAt(index).askToPoll();
}

/** Enters a safe region. The frames must be complete. */
@inline
export function enterSafeRegion(): void {
  self.status.value = STATUS_SAFE;
}

@inline
export function tryLeaveSafeRegion(): bool {
  return self.status.replace(STATUS_SAFE, STATUS_RUNNING);
}

/** Orders plain accesses on either side. On ARM that can take both steps: see docs/internals/memory-model.md. */
@inline
export function fence(): void {
  self.seenPages.add(0);
  atomic.load<u32>(changetype<usize>(self.seenPages));
}

const NEVER_WOKEN = changetype<Word>(memory.data(4, 4));
const SPINS_BEFORE_SLEEP: u32 = 20000;
const SLEEPS_BETWEEN_LOOKS: u32 = 512;

export function sleep(nanos: i64): void {
  if (self.mayBlock) NEVER_WOKEN.wait(0, nanos);
}

/** One round of a wait for another thread. Once spinning has failed, that thread probably needs this core. */
export function backOff(round: u32): void {
  if (round < SPINS_BEFORE_SLEEP) return;
  sleep(20_000);
  if (!(round % SLEEPS_BETWEEN_LOOKS)) lookForDeaths();
}

// Compiled programs reach these fields by their offsets.
if (offsetof<Thread>("bump") != <usize>THREAD_BUMP) ERROR("THREAD_BUMP is out of date");
if (offsetof<Thread>("bumpLimit") != <usize>THREAD_BUMP_LIMIT) ERROR("THREAD_BUMP_LIMIT is out of date");
if (offsetof<Thread>("frameTop") != <usize>THREAD_FRAME_TOP) ERROR("THREAD_FRAME_TOP is out of date");
if (offsetof<Thread>("frameLimitWord") != <usize>THREAD_FRAME_LIMIT) ERROR("THREAD_FRAME_LIMIT is out of date");
if (offsetof<Thread>("statusWord") != <usize>THREAD_STATUS) ERROR("THREAD_STATUS is out of date");
if (offsetof<Thread>("result") != <usize>THREAD_RESULT) ERROR("THREAD_RESULT is out of date");
if (offsetof<Thread>("pinRound") != <usize>THREAD_PIN_ROUND) ERROR("THREAD_PIN_ROUND is out of date");
if (offsetof<Thread>("name") != <usize>THREAD_NAME) ERROR("THREAD_NAME is out of date");
if (offsetof<Thread>("leafList") != <usize>THREAD_LEAVES) ERROR("THREAD_LEAVES is out of date");
if (offsetof<Thread>("holderList") != <usize>THREAD_HOLDERS) ERROR("THREAD_HOLDERS is out of date");
if (offsetof<Thread>("answeredWord") != <usize>THREAD_ANSWERED) ERROR("THREAD_ANSWERED is out of date");
if (offsetof<Thread>("heldStart") != <usize>THREAD_HELD) ERROR("THREAD_HELD is out of date");
