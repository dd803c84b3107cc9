// A queue between threads, for any number of senders and receivers. Shared objects pass by reference.

import { Awaited } from "../../../assembly/layout/waits.js";
import { Constant, MAX_LIST_LENGTH, Offer } from "../../../assembly/objects/protocol.js";
import type { SharedHeap } from "../refs/object-runtime.js";
import { lengthOf } from "./arrays/elements.js";
import { take } from "./arrays/writing.js";
import { Facade, REF, Ref, runtimeOf } from "../refs/ref.js";
import { Line } from "../waits/line.js";
import { Signal, block, deadlineAfter, hasPassed, suspend, wordsAt, type Waiting } from "./waiting.js";

function allocate(heap: SharedHeap, capacity: number): Ref {
  if (!(capacity === Infinity || (Number.isInteger(capacity) && capacity > 0)))
    throw new RangeError("A channel's capacity must be a whole number above 0.");
  const runtime = runtimeOf(heap);
  return runtime.wrap(runtime.call((wasm) => wasm.newChannel(Math.min(capacity, MAX_LIST_LENGTH))));
}

export class Channel<Message = unknown> extends Facade {
  readonly #signal: Signal;
  readonly #senders = new Line();
  readonly #receivers = new Line();

  /** Senders wait while `capacity` messages are in it. */
  constructor(heap: SharedHeap, capacity = Infinity) {
    const ref = (heap as unknown) instanceof Ref ? (heap as unknown as Ref) : allocate(heap, capacity);
    super(ref);
    this.#signal = new Signal(wordsAt(ref, ref.runtime.read(ref.runtime.wasm.signalOf, ref, 0) >>> 0));
  }

  /** The number of messages waiting. */
  get size(): number {
    return lengthOf(this[REF]);
  }

  get closed(): boolean {
    return this.#limit === 0;
  }

  get #limit(): number {
    const ref = this[REF];
    return ref.runtime.read(ref.runtime.wasm.limitOf, ref, 0);
  }

  /** Returns false if the channel is full. Throws if it is closed. */
  trySend(message: Message): boolean {
    const ref = this[REF];
    if (message === undefined)
      throw new TypeError("Cannot send undefined, which is what a receiver gets when there is no message.");
    const outcome = ref.runtime.write(
      (encoder) => {
        encoder.spareOriginals();
        encoder.value(message, "message");
      },
      (wasm) => wasm.offer(ref.handle),
    );
    if (outcome === Offer.Closed) throw new Error("The channel is closed.");
    if (outcome === Offer.Taken) this.#signal.wake(Infinity);
    return outcome === Offer.Taken;
  }

  /** Returns false if the time ran out. */
  send(message: Message, timeoutMs?: number): boolean {
    return block(this[REF], this.#sending(message, deadlineAfter(timeoutMs)), "send");
  }

  async sendAsync(message: Message, timeoutMs?: number): Promise<boolean> {
    return suspend(this[REF], this.#sending(message, deadlineAfter(timeoutMs)), this.#senders);
  }

  /** Undefined if there is no message. */
  tryReceive(): Message | undefined {
    const ref = this[REF];
    const code = take(ref, 1);
    if (code === Constant.Hole) return undefined;
    const message = ref.runtime.receive(code) as Message;
    this.#signal.wake(Infinity);
    return message;
  }

  /** Undefined if the time ran out, or once the channel is closed and empty. */
  receive(timeoutMs?: number): Message | undefined {
    return block(this[REF], this.#receiving(deadlineAfter(timeoutMs)), "receive");
  }

  async receiveAsync(timeoutMs?: number): Promise<Message | undefined> {
    return suspend(this[REF], this.#receiving(deadlineAfter(timeoutMs)), this.#receivers);
  }

  /** Refuses further messages. Those already sent can still be received. */
  close(): void {
    const ref = this[REF];
    ref.runtime.call((wasm) => wasm.closeChannel(ref.handle));
    this.#signal.wake(Infinity);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Message, void> {
    for (let message; (message = await this.receiveAsync()) !== undefined;) yield message;
  }

  *#sending(message: Message, deadline: number): Waiting<boolean> {
    let { count } = this.#signal;
    if (this.trySend(message)) return true;
    // Copied now, and once, since the caller may change it while this waits.
    const shared = this[REF].runtime.from(message) as Message;
    do {
      if (hasPassed(deadline)) return false;
      yield this.#signal.after(Awaited.Channel, count, deadline, () => this.size < this.#limit || this.closed);
      ({ count } = this.#signal);
    } while (!this.trySend(shared));
    return true;
  }

  *#receiving(deadline: number): Waiting<Message | undefined> {
    for (;;) {
      const { count } = this.#signal;
      const message = this.tryReceive();
      if (message !== undefined || hasPassed(deadline)) return message;
      // A last message may have arrived just before the close.
      if (this.closed) return this.tryReceive();
      yield this.#signal.after(Awaited.Channel, count, deadline, () => this.size > 0 || this.closed);
    }
  }
}
