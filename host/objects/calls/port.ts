// This thread's instance of the object runtime, and the mailbox through which the two talk.

import { Gauge } from "../../../assembly/layout/gauges.js";
import { SLOT_BYTES } from "../../../assembly/layout/heap.js";
import {
  MAIL_WINDOW,
  MAX_LIST_LENGTH,
  Restriction,
  Root,
  SHARED_BYTES,
  WINDOW_BYTES,
} from "../../../assembly/objects/protocol.js";
import type { Mutator } from "../../core/mutator.js";
import { objectsModule } from "./module.js";
import { platform } from "../../platform/platform.js";
import { hasLeft } from "./owners.js";
import { Thrift } from "./thrift.js";
import { OBJECT_TYPE_COUNT } from "./types.js";
import { Views } from "./views.js";
import { performance } from "../../platform/globals.js";

type Operation =
  | "abandon"
  | "addressOf"
  | "adopt"
  | "advance"
  | "build"
  | "cell"
  | "clear"
  | "closeChannel"
  | "contains"
  | "copyWithin"
  | "cut"
  | "deleteElement"
  | "describe"
  | "element"
  | "emptyCaches"
  | "exchangeCell"
  | "exchangeElement"
  | "exchangeEntry"
  | "exchangeMember"
  | "extend"
  | "field"
  | "fill"
  | "follow"
  | "forgetTexts"
  | "freeze"
  | "freezeStruct"
  | "hasElement"
  | "indices"
  | "insert"
  | "keyAt"
  | "length"
  | "limitOf"
  | "lookup"
  | "member"
  | "moreText"
  | "newChannel"
  | "newSignal"
  | "newStruct"
  | "offer"
  | "open"
  | "overwrite"
  | "planCut"
  | "properties"
  | "push"
  | "put"
  | "putIfAbsent"
  | "release"
  | "rememberKey"
  | "remove"
  | "beginRestore"
  | "restoreSome"
  | "endRestore"
  | "restrict"
  | "reverse"
  | "root"
  | "setCell"
  | "setElement"
  | "setField"
  | "setLength"
  | "shrinkHandles"
  | "signalOf"
  | "size"
  | "splice"
  | "stashed"
  | "take"
  | "traits";

/** assembly/objects/index.ts and the files that it names describe these. */
export type Operations = Record<Operation, (...numbers: number[]) => number>;

/** What a restore reads. assembly/objects/base/host.ts describes these. */
export interface SavedInput {
  readBlock(address: number): number;
  refuseFile(flaw: number): never;
}

export const WINDOW_WORDS = WINDOW_BYTES / 4;

/**
 * A lock is held for microseconds. Off Linux, Node reports its owner's death only through the event loop, which a
 * waiter may be blocking.
 */
const STUCK_MS = 10_000;
const PAUSE_MS = 0.05;
/** Their facades take over 3 GiB of the engine's heap. With many more, the engine would end the process. */
const MOST_HANDLES = 2 ** 24 - 1;

export class Port {
  readonly wasm: Operations;
  readonly thrift: Thrift;
  /** The mailbox as floats and as words, and its window. */
  readonly floats: Float64Array;
  readonly words: Uint32Array;
  readonly window: Int32Array;
  readonly windowViews: Views;
  /** The address of the first of this thread's `Root`s. */
  readonly roots: number;
  /** Long texts by slot, each with its serial number. Undefined unless the runtime may be holding their atoms. */
  recentTexts: [serial: number, text: string | bigint][] | undefined = undefined;
  /** It goes with the recent texts. */
  lastLongKey: string | undefined = undefined;
  savedInput: SavedInput | undefined = undefined;
  /** The address of the static data that all threads share. */
  readonly sharedBlock: number;
  private tape?: Int32Array;
  private laterParts: Int32Array[] | undefined = undefined;
  private sent = 0;
  private waitingSince = 0;

  constructor(private readonly mutator: Mutator) {
    const { collector } = mutator;
    const { memory, mostHandles = MOST_HANDLES } = collector.shared;
    const roots = collector.exports.threadRoots() + (collector.read(Gauge.ThreadRootCount) - Root.Count) * SLOT_BYTES;
    this.roots = roots;
    this.sharedBlock = collector.read(Gauge.StaticEnd) - SHARED_BYTES;
    this.thrift = new Thrift(collector);
    const instance = new WebAssembly.Instance(objectsModule(), {
      env: { memory },
      ebb: { ...(collector.exports as unknown as WebAssembly.ModuleImports), thread: mutator.record, roots },
      thrift: this.thrift.imports,
      host: {
        firstType: collector.read(Gauge.TypeCount) - OBJECT_TYPE_COUNT,
        sharedBlock: this.sharedBlock,
        hostId: platform.hostId,
        mostHandles,
        refill: (): void => this.refill(),
        awaitOwner: (owner: number, round: number): boolean => this.awaitOwner(owner, round),
        matchesLongKey: (data: number): boolean => this.matchesLongKey(data),
        copyLongKey: (data: number): void => this.wordsOfLongKeyAt(data).set(this.longKey()),
        readBlock: (address: number): number => this.savedInput!.readBlock(address >>> 0),
        refuseFile: (flaw: number): never => this.savedInput!.refuseFile(flaw),
        refuseChange(level: Restriction): never {
          const state = ["", "not extensible", "sealed", "frozen"][level];
          throw new TypeError(`Cannot make this change to a shared object that is ${state}.`);
        },
        refuseLength(): never {
          throw new RangeError(
            `A shared array has at most ${MAX_LIST_LENGTH} elements. A sparse one may be longer, but then its elements cannot be moved.`,
          );
        },
        refuseHandle(): never {
          throw new RangeError(
            `Out of memory: a thread can hold at most ${mostHandles} shared objects at once. Keep fewer, or read them inside \`heap.scope\`.`,
          );
        },
      },
    });
    this.wasm = instance.exports as Operations;
    const mailbox = this.wasm.open() >>> 0;
    const { buffer } = memory;
    this.floats = new Float64Array(buffer, mailbox, MAIL_WINDOW / 8);
    this.words = new Uint32Array(buffer, mailbox, MAIL_WINDOW / 4);
    this.windowViews = new Views(buffer, mailbox + MAIL_WINDOW, WINDOW_BYTES);
    this.window = this.windowViews.words;
  }

  /** Offers a tape to the next operation. */
  send(tape: Int32Array, length: number): void {
    const { window } = this;
    for (let at = Math.min(length, WINDOW_WORDS); at--;) window[at] = tape[at];
    this.tape = tape;
    this.laterParts = undefined;
    this.sent = WINDOW_WORDS;
  }

  /** `send`, for a tape in parts. All but the last are whole windows. */
  sendParts([first, ...later]: Int32Array[]): void {
    this.send(first, first.length);
    this.laterParts = later;
  }

  /** The tape may be large. */
  dropTape(): void {
    this.tape = this.laterParts = undefined;
  }

  private refill(): void {
    if (this.sent === this.tape!.length && this.laterParts?.length)
      [this.tape, this.sent] = [this.laterParts.shift(), 0];
    const tape = this.tape!;
    this.window.set(tape.subarray(this.sent, (this.sent += WINDOW_WORDS)));
  }

  /** The text of the key that begins the tape. It follows the number of objects, an instruction and its length. */
  private longKey(): Int32Array {
    const tape = this.tape!;
    return tape.subarray(3, 3 + Math.ceil(tape[2] / 4));
  }

  private wordsOfLongKeyAt(data: number): Int32Array {
    return new Int32Array(this.mutator.collector.shared.memory.buffer, data >>> 0, this.longKey().length);
  }

  private matchesLongKey(data: number): boolean {
    const stored = this.wordsOfLongKeyAt(data);
    const key = this.longKey();
    for (let at = 0; at < key.length; at++) if (key[at] !== stored[at]) return false;
    return true;
  }

  private awaitOwner(owner: number, round: number): boolean {
    if (hasLeft(this.mutator.collector, owner)) return true;
    if (round === 0) this.waitingSince = performance.now();
    if (performance.now() - this.waitingSince > STUCK_MS) {
      throw new Error(
        "A shared object has been locked for ten seconds. If a worker was terminated, `heap.watch` it and await its exit first.",
      );
    }
    if (platform.mayBlock) Atomics.wait(this.window, 0, this.window[0], PAUSE_MS);
    return false;
  }
}
