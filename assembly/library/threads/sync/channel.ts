// A bounded queue between threads: a ring under a lock.

import { raise } from "../../host";
import { Condition } from "./condition";
import { Mutex } from "./mutex";

/** Carries values from any number of senders to any number of receivers, in order. Objects are shared, not copied. */
@final
export class Channel<T> {
  private readonly mutex: Mutex = new Mutex();
  private readonly hasRoom: Condition = new Condition();
  private readonly hasValue: Condition = new Condition();
  private readonly ring: StaticArray<T>;
  private first: i32 = 0;
  private count: i32 = 0;
  private isClosed: bool = false;

  constructor(capacity: i32) {
    if (capacity < 1) throw new RangeError("A Channel needs a capacity of at least 1");
    this.ring = new StaticArray<T>(capacity);
  }

  /** Waits while the channel is full. Throws if it is closed. */
  send(value: T): void {
    const ring = this.ring;
    this.mutex.lock();
    while (this.count == ring.length && !this.isClosed) this.hasRoom.wait(this.mutex);
    const isClosed = this.isClosed;
    if (!isClosed) ring[(this.first + this.count++) % ring.length] = value;
    this.mutex.unlock();
    if (isClosed) raise("Cannot send: the Channel is closed.");
    this.hasValue.notifyOne();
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
    this.mutex.lock();
    this.isClosed = true;
    this.mutex.unlock();
    this.hasRoom.notifyAll();
    this.hasValue.notifyAll();
  }

  /** Returns false, without the lock, if no value will ever come. */
  private lockWithValue(): bool {
    this.mutex.lock();
    while (!this.count && !this.isClosed) this.hasValue.wait(this.mutex);
    if (this.count) return true;
    this.mutex.unlock();
    return false;
  }

  private takeAndUnlock(): T {
    const ring = this.ring;
    const value = unchecked(ring[this.first]);
    if (isManaged<T>()) ring[this.first] = changetype<T>(0);
    this.first = (this.first + 1) % ring.length;
    this.count--;
    this.mutex.unlock();
    this.hasRoom.notifyOne();
    return value;
  }
}
