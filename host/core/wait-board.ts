// What each thread is waiting for, in memory that all threads of a heap share. Each seat has a record, which only its
// thread fills in. Others read it, and may add a verdict to its state: see wait-cycles.ts.

import { decodeUtf8, encodeUtf8 } from "../../abi/utf8.js";
import { SEATS } from "../../assembly/layout/owners.js";
import type { Awaited } from "../../assembly/layout/waits.js";
import { platform } from "../platform/platform.js";

export interface Wait {
  awaited: Awaited;
  /** The thread can go on once the word at this address no longer holds `expected`. */
  address: number;
  expected: number;
  /** The name of the lock's owner or of the task's thread, or 0. */
  holder: number;
  /** Whether it has no time limit. */
  isEndless: boolean;
}

export interface ShownWait extends Wait {
  seat: number;
  /** Differs for each wait in that seat. */
  state: number;
  /** Grows for as long as the thread is in the wait. */
  beats: number;
  /** The name of the thread's call, which an error or an interruption ends. */
  call: number;
  /** Where in the source it waits. Empty until the first beat. */
  place: string;
}

// The bits of a state, below a count of the waits.
const SHOWN = 1;
const HAS_VERDICT = 2;
const COUNT_STEP = 4;

// The words of a record.
const [STATE, BEATS, CALL, AWAITED, ADDRESS, EXPECTED, HOLDER, IS_ENDLESS] = [0, 1, 2, 3, 4, 5, 6, 7];

type Text = [offset: number, bytes: number];
const PLACE: Text = [32, 224];
const VERDICT: Text = [256, 3840];
/** The system maps a record only once it is written. */
const RECORD_BYTES = 4096;

const BOARD_BYTES = SEATS * RECORD_BYTES;

/**
 * Undefined where the heap can have no other thread. With a maximum, V8 takes the buffer straight from the system.
 * From malloc it would often be touched all over, and be kept after the heap has gone.
 */
export function newWaitBoard(): SharedArrayBuffer | undefined {
  if (!platform.canShareMemory) return undefined;
  return Reflect.construct(SharedArrayBuffer, [BOARD_BYTES, { maxByteLength: BOARD_BYTES }]) as SharedArrayBuffer;
}

export class WaitRecord {
  private readonly words: Int32Array;

  constructor(
    private readonly board: SharedArrayBuffer,
    readonly seat: number,
  ) {
    this.words = new Int32Array(board, seat * RECORD_BYTES, IS_ENDLESS + 1);
  }

  /** The message of the error that this wait must throw. */
  get verdict(): string | undefined {
    return Atomics.load(this.words, STATE) & HAS_VERDICT ? this.readText(VERDICT) : undefined;
  }

  show({ awaited, address, expected, holder, isEndless }: Wait, call: number): void {
    const { words } = this;
    this.hide();
    [0, call, awaited, address, expected, holder, Number(isEndless)].forEach((value, index) =>
      Atomics.store(words, BEATS + index, value),
    );
    Atomics.add(words, STATE, COUNT_STEP | SHOWN);
  }

  /** Returns the verdict, after which no other can come. */
  hide(): string | undefined {
    return Atomics.and(this.words, STATE, -COUNT_STEP) & HAS_VERDICT ? this.readText(VERDICT) : undefined;
  }

  beat(call: number, findPlace: () => string): void {
    if (!Atomics.load(this.words, BEATS)) this.writeText(PLACE, findPlace().slice(-PLACE[1] / 2));
    Atomics.store(this.words, CALL, call);
    Atomics.add(this.words, BEATS, 1);
  }

  /** Undefined if no wait is shown throughout. */
  read(): ShownWait | undefined {
    const load = (index: number): number => Atomics.load(this.words, index);
    const state = load(STATE) & ~HAS_VERDICT;
    if (!(state & SHOWN)) return undefined;
    const beats = load(BEATS);
    const wait: ShownWait = {
      seat: this.seat,
      state,
      beats,
      call: load(CALL),
      awaited: load(AWAITED),
      address: load(ADDRESS) >>> 0,
      expected: load(EXPECTED),
      holder: load(HOLDER),
      isEndless: load(IS_ENDLESS) === 1,
      place: beats ? this.readText(PLACE) : "",
    };
    return (load(STATE) & ~HAS_VERDICT) === state ? wait : undefined;
  }

  /** Does nothing if the wait has ended. Threads that pass a verdict at once must give the same text. */
  passVerdict({ state }: ShownWait, message: string): void {
    if (Atomics.load(this.words, STATE) !== state) return;
    this.writeText(VERDICT, message);
    Atomics.compareExchange(this.words, STATE, state, state | HAS_VERDICT);
  }

  private bytesOf([offset, bytes]: Text): Uint8Array {
    return new Uint8Array(this.board, this.seat * RECORD_BYTES + offset, bytes);
  }

  private readText(text: Text): string {
    const bytes = this.bytesOf(text).slice();
    return decodeUtf8(bytes.includes(0) ? bytes.subarray(0, bytes.indexOf(0)) : bytes);
  }

  private writeText(text: Text, value: string): void {
    this.bytesOf(text).set(encodeUtf8(`${value}\0`).subarray(0, text[1]));
  }
}
