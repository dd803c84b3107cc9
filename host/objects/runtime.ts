// The shared objects of one heap on one thread: how values go in and come out.

import { ARGUMENT_SHIFT, CODE_MASK, Kind } from "../../assembly/objects/protocol.js";
import { platform } from "../platform/platform.js";
import type { BoundMutator } from "../bindings/bound-mutator.js";
import type { InstanceHandle } from "../bindings/instance-handle.js";
import { Encoder } from "./copying/encoder.js";
import { refWithFacade } from "./facades/facades.js";
import type { StructRef } from "./facades/struct-ref.js";
import { FrozenValues } from "./frozen/frozen-values.js";
import { GuardedCalls, isOutOfMemory, type Step } from "./calls/guarded-calls.js";
import { COPIED_IN, DigestWatch, VIEW_COPY } from "./refs/byte-watch.js";
import { DirectReads } from "./refs/direct-reads.js";
import { Handles } from "./refs/handles.js";
import { Layouts, ShapeSlots } from "./refs/layouts.js";
import type { ObjectRuntime } from "./refs/object-runtime.js";
import { Ref, attach, refOf } from "./refs/ref.js";
import { readAtom } from "./calls/text.js";

/** By `Constant`, shifted. A hole reads as undefined. */
const CONSTANTS = [undefined, null, false, true, undefined];

export class Runtime extends GuardedCalls implements ObjectRuntime {
  readonly handles: Handles;
  direct: DirectReads | undefined = platform.ordersPlainStores ? new DirectReads(this) : undefined;
  hasWatchedBytes = false;
  readonly originalBytes: DigestWatch = new DigestWatch(this, COPIED_IN);
  readonly viewCopies: DigestWatch = new DigestWatch(this, VIEW_COPY);
  readonly layouts = new Layouts();
  readonly frozen: FrozenValues = new FrozenValues(this);
  root!: object;
  private readonly shapes = new ShapeSlots();
  private readonly encoders = [new Encoder(this, this.shapes)];
  private encodersInUse = 0;

  constructor(mutator: BoundMutator) {
    super(mutator);
    this.handles = new Handles(this);
    this.readRoot();
  }

  /** It changes only as a saved one is restored. */
  readRoot(): void {
    this.root = this.receive(this.enter((wasm) => wasm.root())) as object;
    this.handles.exemptAll();
  }

  from(value: unknown): unknown {
    return this.receive(
      this.write(
        (encoder) => {
          encoder.spareOriginals();
          encoder.value(value);
        },
        (wasm) => wasm.build(),
      ),
    );
  }

  write<Result>(describe: (encoder: Encoder) => void, step: Step<Result>, mayRetry = true): Result {
    const encoder = (this.encoders[this.encodersInUse] ??= new Encoder(this));
    // A stack overflow can end a write before it resets its encoder.
    if (encoder.isUsed) this.discard(encoder);
    encoder.isUsed = true;
    this.encodersInUse++;
    let result: Result;
    let isSent = false;
    try {
      describe(encoder);
      encoder.send();
      isSent = true;
      result = this.enter(step);
      encoder.lockOriginals();
    } catch (error) {
      this.encodersInUse--;
      this.discard(encoder);
      if (!isSent || !this.makeRoom(error, mayRetry)) throw error;
      return this.write(describe, step, false);
    }
    this.encodersInUse--;
    encoder.reset();
    return result;
  }

  receive(code: number): unknown {
    if (code & 1) return code & 2 ? CONSTANTS[code >> 2] : code >> 2;
    const kind = (code >> 1) & CODE_MASK;
    if (kind === Kind.Atom) return readAtom(this, code >> ARGUMENT_SHIFT);
    if (kind === Kind.Frozen) return this.frozen.receive(code);
    if (kind === Kind.Float) return this.port.floats[0];
    const ref = this.handles.find(code >>> ARGUMENT_SHIFT) ?? this.handles.add(refWithFacade(this, kind, code));
    // For code that bypasses its methods.
    if (kind === Kind.Date) (ref.facade as Date).getTime();
    if (kind === Kind.Struct) (ref as StructRef).noteMet();
    return ref.facade;
  }

  checked(value: unknown): unknown {
    if (!this.hasWatchedBytes || !(ArrayBuffer.isView(value) || value instanceof ArrayBuffer)) return value;
    this.originalBytes.checkNewest();
    this.frozen.checkCopy(value);
    return value;
  }

  prepareToReceive(): void {
    const { handles } = this.mutator;
    if (handles && !handles.hasFreeSlot) this.port.thrift.withReserve(1, () => this.call(() => handles.addBlock()));
  }

  wrap(code: number): Ref {
    return this.handles.add(new Ref(this, code));
  }

  adopt(instance: object): Ref | undefined {
    const { handles, access } = this.mutator;
    const { frameTop } = access;
    try {
      handles!.typeIdOf(instance as InstanceHandle);
    } catch {
      return undefined;
    }
    const code = this.call((wasm) => wasm.adopt(handles!.unwrap(instance as InstanceHandle)));
    access.dropFrames(frameTop);
    return this.handles.find(code >>> ARGUMENT_SHIFT) ?? refOf(attach(instance, this.wrap(code)));
  }

  reclaim(): void {
    // A tape that is being written counts on the cached shapes.
    if (this.encodersInUse === 0) {
      this.shapes.forget();
      this.enter((wasm) => wasm.emptyCaches());
    }
    this.forgetTexts();
    this.frozen.dropCache();
    this.handles.reclaim();
    this.handles.shrinkIfRoomy();
  }

  shrinkHandles(): void {
    try {
      this.enter((wasm) => wasm.shrinkHandles());
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
      this.port.thrift.noteFailure();
    }
  }

  override close(): void {
    this.handles.shareFreezes();
    // The thread's record may become another's.
    this.direct = undefined;
    super.close();
  }

  protected override rest(): void {
    this.encodersInUse = 0;
    super.rest();
    this.handles.shrinkIfRoomy();
  }

  /** The runtime may not have seen the shapes on its tape. */
  private discard(encoder: Encoder): void {
    this.shapes.forget();
    encoder.reset();
  }
}
