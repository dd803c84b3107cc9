// Random shape changes on shared objects, and single operations on one object that a thread holds.

import { Leaf, nap, random, readBits, seedWith, tryLock, unlock, writeBits } from "./common";
import { Queue } from "./queues";
import { changeRecord, checkRecord, checkSteadyField, newRecord } from "./records";

export { useTypesFrom } from "./records";
export * from "./timed";

class Shared {
  @shared static records: StaticArray<Object> | null = null;
  @shared static queues: StaticArray<Queue> | null = null;
  /** A word for each record, then one for each queue. */
  @shared static locks: usize = 0;
}

export function plant(recordCount: i32, queueCount: i32): void {
  const records = new StaticArray<Object>(recordCount);
  const queues = new StaticArray<Queue>(queueCount);
  for (let index = 0; index < recordCount; index++) records[index] = newRecord();
  for (let index = 0; index < queueCount; index++) queues[index] = new Queue();
  Shared.records = records;
  Shared.queues = queues;
  Shared.locks = heap.alloc((recordCount + queueCount) << 2);
  memory.fill(Shared.locks, 0, (recordCount + queueCount) << 2);
}

function changeUnlessLocked(index: i32): void {
  const records = Shared.records!,
    lock = Shared.locks + (index << 2);
  if (!tryLock(lock)) return;
  if (index < records.length) changeRecord(records[index]);
  else Shared.queues![index - records.length].change();
  unlock(lock);
}

export function mutate(seed: u32, operations: i32): void {
  seedWith(seed);
  for (let count = 0; count < operations; count++) {
    if (!random(256)) nap();
    const records = Shared.records!,
      queues = Shared.queues!;
    const roll = random(64);
    // Half of the records are never replaced, so they grow old.
    if (roll == 0) records[random(records.length >> 1)] = newRecord();
    else if (roll < 4 && queues.length) changeUnlessLocked(records.length + random(queues.length));
    else if (roll < 8) checkSteadyField(records[random(records.length)]);
    else changeUnlessLocked(random(records.length));
  }
}

/** While no thread mutates. Returns how many objects it checked. */
export function audit(): i32 {
  const records = Shared.records!,
    queues = Shared.queues!;
  for (let index = 0; index < records.length; index++) checkRecord(records[index]);
  for (let index = 0; index < queues.length; index++) queues[index].check();
  return records.length + queues.length;
}

let held: Object | null = null;

export function hold(bytes: i32, typeId: i32): void {
  held = changetype<Object>(__ebb_alloc(bytes, typeId));
}

export function release(): void {
  held = null;
}

export function pinHeld(): void {
  __pin(changetype<usize>(held));
}

export function hashOfHeld(): i32 {
  return __ebb_identity_hash(changetype<usize>(held));
}

export function reshapeHeld(typeId: i32): void {
  __ebb_reshape(changetype<usize>(held), typeId);
}

/** Returns by how many bytes the array's address has changed. */
export function trimHeldStart(bytes: i32): i32 {
  const before = changetype<usize>(held);
  const after = __ebb_trim_start(before, bytes);
  held = changetype<Object>(after);
  return <i32>(after - before);
}

export function trimHeldEnd(bytes: i32): void {
  __ebb_trim_end(changetype<usize>(held), bytes);
}

export function isHolderOf(offset: i32): bool {
  return __ebb_holder_of(changetype<usize>(held) + offset) == changetype<usize>(held);
}

export function hasHolder(offset: i32): bool {
  return __ebb_holder_of(changetype<usize>(held) + offset) != 0;
}

export function wordAt(offset: i32): u32 {
  return readBits(changetype<usize>(held) + offset);
}

export function setWord(offset: i32, bits: u32): void {
  writeBits(changetype<usize>(held) + offset, bits);
}

export function serialAt(offset: i32): i32 {
  return changetype<Leaf>(__ebb_load(changetype<usize>(held), offset)).serial;
}

export function setLeaf(offset: i32, serial: i32): void {
  const leaf = new Leaf(serial);
  __ebb_store(changetype<usize>(held), offset, changetype<usize>(leaf));
}
