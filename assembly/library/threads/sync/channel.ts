// A bounded queue between threads: a ring under an inner lock. Each operation takes effect by one store, and posts its
// signal before that store, so a thread may die anywhere. See models/locks.pml.

import { Awaited } from "../../../layout/waits";
import { raise } from "../../host";
import { InnerLock, innerLockAt } from "../inner-lock";
import { Signal, signalAt } from "./signal";

/** Carries values from any number of senders to any number of receivers, in order. Objects are shared, not copied. */
@final
export class Channel<T> {
  private hasRoomWords: u64 = 0;
  private hasValueWords: u64 = 0;
  private lockWord: i32 = 0;
  private readonly ring: StaticArray<T>;
  /** These two count up to twice the capacity, so that a full ring differs from an empty one. */
  private sent: u32 = 0;
  private received: u32 = 0;
  private isClosed: bool = false;

  constructor(capacity: i32) {
    if (capacity < 1) throw new RangeError("A Channel needs a capacity of at least 1");
    this.ring = new StaticArray<T>(capacity);
  }

  @inline private get hasRoom(): Signal {
    return signalAt(changetype<usize>(this) + offsetof<Channel<T>>("hasRoomWords"));
  }

  @inline private get hasValue(): Signal {
    return signalAt(changetype<usize>(this) + offsetof<Channel<T>>("hasValueWords"));
  }

  @inline private get lock(): InnerLock {
    return innerLockAt(changetype<usize>(this) + offsetof<Channel<T>>("lockWord"));
  }

  /** Waits while the channel is full. Throws if it is closed. */
  send(value: T): void {
    this.lock.acquire();
    while (this.isFull && !this.isClosed) this.waitFor(this.hasRoom);
    if (this.isClosed) {
      this.lock.release();
      raise("Cannot send: the Channel is closed.");
    }
    unchecked((this.ring[this.placeOf(this.sent)] = value));
    const mayWake = this.hasValue.post();
    this.sent = this.after(this.sent);
    this.lock.release();
    if (mayWake) this.hasValue.wakeOne();
  }

  /** Waits while the channel is empty. Throws if it is also closed. */
  receive(): T {
    if (!this.lockWithValue()) raise("Cannot receive: the Channel is closed and empty.");
    return this.takeAndUnlock();
  }

  /** As `receive`, but returns `atEnd` once the channel is closed and empty. */
  receiveOr(atEnd: T): T {
    return this.lockWithValue() ? this.takeAndUnlock() : atEnd;
  }

  /** Ends sending and wakes every waiter. What has been sent can still be received. */
  close(): void {
    this.lock.acquire();
    this.hasRoom.post();
    this.hasValue.post();
    this.isClosed = true;
    this.lock.release();
    this.hasRoom.wakeAll();
    this.hasValue.wakeAll();
  }

  @inline private get isFull(): bool {
    return this.sent != this.received && this.placeOf(this.sent) == this.placeOf(this.received);
  }

  @inline private placeOf(count: u32): i32 {
    const capacity = <u32>this.ring.length;
    return count < capacity ? count : count - capacity;
  }

  @inline private after(count: u32): u32 {
    return count + 1 < 2 * <u32>this.ring.length ? count + 1 : 0;
  }

  private waitFor(signal: Signal): void {
    const seen = signal.expect();
    this.lock.release();
    signal.wait(Awaited.Channel, seen, Infinity);
    this.lock.acquire();
  }

  /** Returns false, without the lock, if no value will ever come. */
  private lockWithValue(): bool {
    this.lock.acquire();
    while (this.sent == this.received && !this.isClosed) this.waitFor(this.hasValue);
    if (this.sent != this.received) return true;
    this.lock.release();
    return false;
  }

  /** A thread that dies in here may leave the value in the ring as well, until the next send to that place. */
  private takeAndUnlock(): T {
    const place = this.placeOf(this.received);
    const value = unchecked(this.ring[place]);
    const mayWake = this.hasRoom.post();
    this.received = this.after(this.received);
    if (isManaged<T>()) unchecked((this.ring[place] = changetype<T>(0)));
    this.lock.release();
    if (mayWake) this.hasRoom.wakeOne();
    return value;
  }
}
