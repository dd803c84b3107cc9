// JavaScript can neither freeze bytes nor trap a write to them. So where a write would be lost, in a thread's own copy
// of shared bytes, it is looked for afterwards: when the program reads the shared value again, which then throws, and
// a few times from the event loop, which prints the error.

import { performance, setTimeout } from "../../platform/globals.js";
import { platform } from "../../platform/platform.js";

export type Bytes = ArrayBuffer | ArrayBufferView;

/** After the look that ends the job. */
const LATER_LOOKS_MS = [100, 1000, 10_000];
/** Looks at large data are so far apart that they take a few hundredths of the time. */
const BYTES_PER_MS = 50_000;
const FEW_BYTES = 256;

/** A DataView whose buffer has been transferred throws when asked for its own length. */
const isEmpty = (bytes: Bytes): boolean => !(ArrayBuffer.isView(bytes) ? bytes.buffer : bytes).byteLength;

export function bytesOf(bytes: Bytes): Uint8Array {
  if (isEmpty(bytes)) return new Uint8Array();
  return ArrayBuffer.isView(bytes)
    ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : new Uint8Array(bytes);
}

export class ByteWatch {
  /** Those that have been added or read in this job. */
  private readonly fresh = new Set<Bytes>();
  /** By `performance.now`. */
  private readonly nextLookMs = new WeakMap<Bytes, number>();

  /** `isChanged` tells of a change just once. */
  constructor(
    private readonly runtime: { hasWatchedBytes: boolean; readonly isClosed: boolean },
    private readonly complaint: string,
    private readonly isChanged: (bytes: Bytes) => boolean,
  ) {}

  add(bytes: Bytes): void {
    this.runtime.hasWatchedBytes = true;
    this.nextLookMs.set(bytes, 0);
    this.lookSoon(bytes);
  }

  /** Throws if these are watched and have changed. */
  check(bytes: Bytes): void {
    if (!this.isDue(bytes)) return;
    if (this.isChanged(bytes)) throw new TypeError(this.complaint);
    this.lookSoon(bytes);
  }

  /** `check`, however large they are. */
  checkNow(bytes: Bytes): void {
    if (this.nextLookMs.has(bytes) && this.isChanged(bytes)) throw new TypeError(this.complaint);
  }

  private isDue(bytes: Bytes): boolean {
    const dueMs = this.nextLookMs.get(bytes);
    if (dueMs === undefined || isEmpty(bytes) || bytes.byteLength <= FEW_BYTES) return dueMs !== undefined;
    const now = performance.now();
    // The first look is free: it often comes with the read that the write follows.
    if (now >= dueMs) this.nextLookMs.set(bytes, dueMs ? now + bytes.byteLength / BYTES_PER_MS : now);
    return now >= dueMs;
  }

  private lookSoon(bytes: Bytes): void {
    if (this.fresh.size === 0) void Promise.resolve().then(() => this.endJob());
    this.fresh.add(bytes);
  }

  private endJob(): void {
    const watched = [...this.fresh].map((bytes) => new WeakRef(bytes));
    this.fresh.clear();
    this.look(watched, 0);
  }

  private look(watched: WeakRef<Bytes>[], round: number): void {
    if (this.runtime.isClosed) return;
    const alive = watched.filter((weak) => weak.deref());
    const intact = alive.filter((weak) => !this.isChanged(weak.deref()!));
    if (intact.length < alive.length) platform.printError(`Ebb: ${this.complaint}`);
    if (intact.length && round < LATER_LOOKS_MS.length)
      setTimeout(() => this.look(intact, round + 1), LATER_LOOKS_MS[round]).unref?.();
  }
}

export const COPIED_IN =
  "A typed array or ArrayBuffer has been written to after a strict heap copied it in. Read the shared one back, and change that.";
export const VIEW_COPY =
  "The buffer of a shared DataView is a copy, and has been written to. Use the DataView's setters, or share a typed array.";

function digestOf(watched: Bytes): number {
  const bytes = bytesOf(watched);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let [digest, at] = [0, 0];
  for (; at + 4 <= bytes.length; at += 4)
    digest = Math.imul(digest ^ (digest >>> 15) ^ view.getInt32(at, true), 0x9e3779b1);
  for (; at < bytes.length; at++) digest = Math.imul(digest ^ (digest >>> 15) ^ bytes[at], 0x9e3779b1);
  return digest;
}

/** For bytes that have no frozen twin in the heap to compare with. */
export class DigestWatch extends ByteWatch {
  private readonly digests: WeakMap<Bytes, number>;
  private newest: WeakRef<Bytes> | undefined = undefined;

  constructor(runtime: ConstructorParameters<typeof ByteWatch>[0], complaint: string) {
    const digests = new WeakMap<Bytes, number>();
    // One that has been transferred is empty, and nothing can be written to it.
    const differs = (bytes: Bytes): boolean => bytesOf(bytes).length > 0 && digests.get(bytes) !== digestOf(bytes);
    super(runtime, complaint, (bytes) => differs(bytes) && digests.delete(bytes));
    this.digests = digests;
  }

  override add(bytes: Bytes): void {
    this.digests.set(bytes, digestOf(bytes));
    this.newest = new WeakRef(bytes);
    super.add(bytes);
  }

  /** The value of an assignment is the newest. */
  checkNewest(): void {
    const bytes = this.newest?.deref();
    if (bytes) this.check(bytes);
  }
}
