// One mutex and its condition, and each of their operations as an export.

import { Condition, Mutex } from "ebb-gc/assembly";

@shared let mutex = new Mutex();
@shared const changed = new Condition();
@shared let isReady = false;

export function resetMutex(): void {
  mutex = new Mutex();
  isReady = false;
}

export function lock(): void {
  mutex.lock();
}

export function tryLock(): bool {
  return mutex.tryLock();
}

export function unlock(): void {
  mutex.unlock();
}

export function recover(): bool {
  return mutex.recover();
}

export function waitBriefly(): void {
  mutex.lock();
  changed.wait(mutex, 0.01);
  changed.notifyAll();
  mutex.unlock();
}

export function awaitReady(): void {
  mutex.lock();
  while (!isReady) changed.wait(mutex);
  mutex.unlock();
}

export function beReady(): void {
  mutex.lock();
  isReady = true;
  changed.notifyOne();
  mutex.unlock();
}
