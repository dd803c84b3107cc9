// What refs and facades may ask of the runtime that they belong to. host/objects/runtime.ts implements it.

import type { GuardedCalls, Step } from "../calls/guarded-calls.js";
import type { Tape } from "../calls/tape.js";
import type { DigestWatch } from "./byte-watch.js";
import type { DirectReads } from "./direct-reads.js";
import type { Handles } from "./handles.js";
import type { Layouts } from "./layouts.js";
import type { Ref } from "./ref.js";

/** Describes the values that an operation is to store. */
export interface TapeWriter {
  readonly tape: Tape;
  /** `name` is the key under which it is to be stored, for the path in a refusal. */
  value(value: unknown, name?: unknown): void;
  shape(keys: string[]): void;
  /** The caller knows that it is making a copy, so a strict heap leaves the plain values as they are. */
  spareOriginals(): void;
}

/** host/objects/frozen/frozen-values.ts describes these. */
export interface FrozenObjects {
  freeze(value: unknown): unknown;
  has(value: unknown): boolean;
  dropCache(): void;
  refer(object: object, tape: Tape): Ref | undefined;
}

export interface ObjectRuntime extends GuardedCalls {
  readonly handles: Handles;
  readonly direct: DirectReads | undefined;
  readonly layouts: Layouts;
  readonly frozen: FrozenObjects;
  /** The plain binary values that a strict heap has copied in. */
  readonly originalBytes: DigestWatch;
  /** The copies that shared DataViews have given as their buffers. */
  readonly viewCopies: DigestWatch;
  /** Whether `checked` has anything to look for. */
  hasWatchedBytes: boolean;
  /** Returns a value that the program has asked for, unless it is binary and a write to a copy of it has been lost. */
  checked(value: unknown): unknown;
  /** A shared copy of a plain value. */
  from(value: unknown): unknown;
  /** `call`, for a step that reads the tape that `describe` writes. Out of memory, it may run both again. */
  write<Result>(describe: (writer: TapeWriter) => void, step: Step<Result>, mayRetry?: boolean): Result;
  /** The value for a word that the runtime has just returned. */
  receive(code: number): unknown;
  /** After this, receiving one value cannot run out of memory. */
  prepareToReceive(): void;
  /** A Ref for an object that has none on this thread. The caller gives it a facade. */
  wrap(code: number): Ref;
  /** The Ref for an instance of one of the program's classes. Undefined if it is another heap's. */
  adopt(instance: object): Ref | undefined;
  /** Shrinking allocates, so nothing happens if the heap is full. */
  shrinkHandles(): void;
}

/** A `Heap`. Its root is a facade, and so leads to its runtime. */
export interface SharedHeap {
  readonly root: object;
}
