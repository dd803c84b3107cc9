// The lines of the log that have not been written yet. A mutator that drives a cycle only queues its lines, since a
// write may block. They are written by a collector thread, or when the thread next yields, asks for figures or closes.

import { decodeUtf8, encodeUtf8 } from "../../abi/utf8.js";
import type { Collector } from "../core/collector.js";
import { setTimeout } from "../platform/globals.js";
import { platform } from "../platform/platform.js";
import type { Shared } from "../platform/shared.js";

/** A power of two. */
const QUEUE_BYTES = 1 << 18;
/** With nobody else to write them, lines wait no longer than this. It is what a process that is killed may lose. */
const LONGEST_WAIT_MS = 1000;

/** Counts of bytes, which wrap around. Only the thread that drives the cycle queues. */
const QUEUED = 0;
const TAKEN = 1;
const WAITING_SINCE_MS = 2;
/** Zero, or the turn of the one thread that is writing. */
const WRITER = 3;
const LAST_TURN = 4;
const HEADER_BYTES = 20;

const awaitingYield = new WeakSet<Shared>();

export const newLogQueue = (): SharedArrayBuffer => new SharedArrayBuffer(HEADER_BYTES + QUEUE_BYTES);

/** A writer may have been killed or interrupted, so one that keeps its turn for too long loses it. */
function takeTurn(words: Int32Array): number {
  const turn = Atomics.add(words, LAST_TURN, 2) + 1;
  for (
    let expected = 0, writer: number;
    (writer = Atomics.compareExchange(words, WRITER, expected, turn)) !== expected;
  )
    expected = writer && Atomics.wait(words, WRITER, writer, LONGEST_WAIT_MS) === "timed-out" ? writer : 0;
  return turn;
}

/** When it returns, all lines that were queued are in the file, in order, whichever thread wrote them. */
export function writeQueuedLines({ logPath, logQueue }: Shared): void {
  if (!logPath || !logQueue) return;
  const words = new Int32Array(logQueue, 0, HEADER_BYTES / 4);
  if (Atomics.load(words, TAKEN) === Atomics.load(words, QUEUED) && !Atomics.load(words, WRITER)) return;
  const turn = takeTurn(words);
  const ring = new Uint8Array(logQueue, HEADER_BYTES);
  for (let from: number, end: number; (from = Atomics.load(words, TAKEN)) !== (end = Atomics.load(words, QUEUED));) {
    // Copied before they are taken, since from then on they may be overwritten.
    const bytes = new Uint8Array(Math.min((end - from) >>> 0, QUEUE_BYTES));
    const first = ring.subarray(from & (QUEUE_BYTES - 1)).subarray(0, bytes.length);
    bytes.set(first);
    bytes.set(ring.subarray(0, bytes.length - first.length), first.length);
    if (Atomics.compareExchange(words, TAKEN, from, end) === from) platform.appendToLog(logPath, decodeUtf8(bytes));
  }
  Atomics.compareExchange(words, WRITER, turn, 0);
  Atomics.notify(words, WRITER);
}

function writeAtNextYield(shared: Shared): void {
  if (awaitingYield.has(shared)) return;
  awaitingYield.add(shared);
  const forgetExit = platform.atExit?.(() => writeQueuedLines(shared));
  setTimeout(() => {
    awaitingYield.delete(shared);
    forgetExit?.();
    writeQueuedLines(shared);
  }).unref?.();
}

export function queueLine(collector: Collector, line: string): void {
  const { shared } = collector;
  const words = new Int32Array(shared.logQueue!, 0, HEADER_BYTES / 4);
  const ring = new Uint8Array(shared.logQueue!, HEADER_BYTES);
  const bytes = encodeUtf8(line);
  const end = Atomics.load(words, QUEUED);
  const waitingBytes = (end - Atomics.load(words, TAKEN)) >>> 0;
  const nowMs = collector.nowMs() | 0;
  const isOverdue = waitingBytes > 0 && ((nowMs - words[WAITING_SINCE_MS]) | 0) > LONGEST_WAIT_MS;
  if (isOverdue || waitingBytes + bytes.length > QUEUE_BYTES) writeQueuedLines(shared);
  if (Atomics.load(words, TAKEN) === end) words[WAITING_SINCE_MS] = nowMs;

  const first = bytes.subarray(0, QUEUE_BYTES - (end & (QUEUE_BYTES - 1)));
  ring.set(first, end & (QUEUE_BYTES - 1));
  ring.set(bytes.subarray(first.length));
  Atomics.store(words, QUEUED, end + bytes.length);
  if (collector.isCollectorThread) writeQueuedLines(shared);
  else writeAtNextYield(shared);
}
