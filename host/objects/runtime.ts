// The shared objects of one heap on one thread: every call into the object runtime passes through here.

import { ARGUMENT_SHIFT, CODE_MASK, Kind } from "../../assembly/objects/protocol.js";
import type { InstanceHandle } from "../bindings/instance-handle.js";
import type { Mutator } from "../mutator.js";
import { Encoder } from "./encoder.js";
import { refWithFacade } from "./facades.js";
import { Handles } from "./handles.js";
import { Layouts, ShapeSlots } from "./layouts.js";
import { Port, type Operations } from "./port.js";
import { Ref, attach, refOf } from "./ref.js";
import { readAtom } from "./text.js";

type Step<Result> = (wasm: Operations) => Result;

/** By `Constant`, shifted. A hole reads as undefined. */
const CONSTANTS = [undefined, null, false, true, undefined];

const isOutOfMemory = (error: unknown): boolean => error instanceof RangeError && error.message.startsWith("Out of memory");

export class Runtime {
  readonly port: Port;
  readonly wasm: Operations;
  readonly handles: Handles;
  readonly layouts = new Layouts();
  readonly root: object;
  isClosed = false;
  private readonly shapes = new ShapeSlots();
  private readonly encoders = [new Encoder(this, this.shapes)];
  private encodersInUse = 0;
  private readonly guarded: <Result>(step: Step<Result>) => Result;

  constructor(readonly mutator: Mutator) {
    this.port = new Port(mutator);
    this.wasm = this.port.wasm;
    this.guarded = mutator.guard((step) => step(this.wasm));
    this.handles = new Handles(this);
    this.root = this.receive(this.wasm.root()) as object;
    this.handles.exemptAll();
  }

  from(value: unknown): unknown {
    return this.receive(this.write((tape) => tape.value(value), (wasm) => wasm.build()));
  }

  /** Runs a step, and if it throws, lets go of the lock that it may hold. */
  enter<Result>(step: Step<Result>): Result {
    if (this.isClosed) return this.guarded(step);
    const { frameTop } = this.mutator.access;
    try {
      return step(this.wasm);
    } catch (error) {
      throw this.recover(error, frameTop);
    }
  }

  /** No operation has any effect if it runs out of memory, so it is tried again once dead handles are gone. */
  call<Result>(step: Step<Result>): Result {
    try {
      return this.enter(step);
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
      this.reclaim();
      return this.enter(step);
    }
  }

  /** `call`, for frequent operations, without a closure. */
  read(operation: Operations["field"], ref: Ref, argument: number): number {
    const { frameTop } = this.mutator.access;
    try {
      if (!this.isClosed) return operation(ref.handle, argument);
    } catch (error) {
      if (!isOutOfMemory(this.recover(error, frameTop))) throw error;
    }
    return this.call(() => operation(ref.handle, argument));
  }

  // The two commonest reads name their operation, so that the engine can inline the call.

  field(ref: Ref, index: number): number {
    const { frameTop } = this.mutator.access;
    try {
      if (!this.isClosed) return this.wasm.field(ref.handle, index);
    } catch (error) {
      if (!isOutOfMemory(this.recover(error, frameTop))) throw error;
    }
    return this.read(this.wasm.field, ref, index);
  }

  cell(ref: Ref, offset: number): number {
    const { frameTop } = this.mutator.access;
    try {
      return this.isClosed ? this.guarded(() => 0) : this.wasm.cell(ref.handle, offset);
    } catch (error) {
      throw this.recover(error, frameTop);
    }
  }

  setCell(ref: Ref, offset: number, value: number): void {
    this.enter((wasm) => wasm.setCell(ref.handle, offset, value));
  }

  /** `call`, for a step that reads the tape that `describe` writes. */
  write<Result>(describe: (encoder: Encoder) => void, step: Step<Result>, mayRetry = true): Result {
    const encoder = (this.encoders[this.encodersInUse] ??= new Encoder(this));
    this.encodersInUse++;
    let failure: unknown;
    try {
      describe(encoder);
      encoder.send();
      return this.enter(step);
    } catch (error) {
      failure = error;
    } finally {
      this.encodersInUse--;
      encoder.reset();
    }
    // The runtime may not have seen the shapes on the tape.
    this.shapes.forget();
    if (!mayRetry || !isOutOfMemory(failure)) throw failure;
    this.reclaim();
    return this.write(describe, step, false);
  }

  /** The value for a word that the runtime has just returned. */
  receive(code: number): unknown {
    if (code & 1) return code & 2 ? CONSTANTS[code >> 2] : code >> 2;
    const kind = (code >> 1) & CODE_MASK;
    if (kind === Kind.Atom) return readAtom(this, code >> ARGUMENT_SHIFT);
    if (kind === Kind.Float) return this.port.floats[0];
    return (this.handles.find(code >>> ARGUMENT_SHIFT) ?? this.handles.add(refWithFacade(this, kind, code))).facade;
  }

  /** A Ref for an object that has none on this thread. The caller gives it a facade. */
  wrap(code: number): Ref {
    return this.handles.add(new Ref(this, code));
  }

  /** Undefined if the handle is another heap's. */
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

  /** Lets go of all that this thread holds without need. */
  reclaim(): void {
    // A tape that is being written counts on the cached shapes.
    if (this.encodersInUse === 0) {
      this.shapes.forget();
      this.enter((wasm) => wasm.emptyCaches());
    }
    this.handles.reclaim();
  }

  /** Shrinking allocates, and is only worth doing if it can. */
  shrinkHandles(): void {
    try {
      this.enter((wasm) => wasm.shrinkHandles());
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
    }
  }

  close(): void {
    this.isClosed = true;
  }

  private recover(error: unknown, frameTop: number): unknown {
    this.mutator.access.dropFrames(frameTop);
    try {
      this.guarded(() => {
        throw error;
      });
    } catch {
      if (this.mutator.isOpen) this.guarded((wasm) => wasm.abandon());
    }
    return error;
  }
}
