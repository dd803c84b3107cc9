// This thread's handles: the numbers by which JavaScript holds objects. An object has at most one,
// which is found by its identity hash. Handle 0 is never used.

import { SLOT_SHIFT } from "../../layout/heap";
import { mostHandles, refuseHandle } from "../base/host";
import { identityOf } from "../base/identity";
import { BYTES_DATA, HANDLE_ENTRY_BYTES, Kind, Root } from "../protocol";
import { allocate, newSlots, slotCountOf } from "../base/slots";
import { closeReserve, openReserve } from "../base/thrift";

export const LEAST_HANDLES: u32 = 256;

@final @unmanaged
class Entry {
  hash: u32;
  /** The next handle in its bucket, or in the free list. */
  next: u32;
  /** The first handle in the bucket with this entry's number. */
  head: u32;
}

if (offsetof<Entry>() != <usize>HANDLE_ENTRY_BYTES) ERROR("HANDLE_ENTRY_BYTES is out of date");

/** The data of Root.HandleIndex, which never moves. */
let entries: u32 = 0;
let mask: u32 = 0;
let firstFree: u32 = 0;

@inline
function entryAt(handle: u32): Entry {
  return changetype<Entry>(entries + handle * offsetof<Entry>());
}

@inline
export function objectAt(handle: u32): usize {
  return __ebb_load(__ebb_root_get(Root.Handles), handle << SLOT_SHIFT);
}

@inline
function isInUse(objects: usize, handle: u32): bool {
  return load<u32>(objects + (handle << SLOT_SHIFT)) != 0;
}

/** `capacity` is a power of two above every handle in use. Nothing changes until nothing can fail. */
export function resizeHandles(capacity: u32): void {
  // Choosing what to drop from a full heap takes reads, and reads take handles.
  openReserve();
  const index = allocate(Kind.Bytes, BYTES_DATA + capacity * offsetof<Entry>());
  const objects = newSlots(capacity);
  closeReserve();
  const old = __ebb_root_get(Root.Handles);
  const fresh = index + BYTES_DATA;
  let free: u32 = 0;
  for (let handle = capacity - 1; handle; handle--) {
    const entry = changetype<Entry>(fresh + handle * offsetof<Entry>());
    if (handle <= mask && isInUse(old, handle)) {
      __ebb_store(objects, handle << SLOT_SHIFT, __ebb_load(old, handle << SLOT_SHIFT));
      entry.hash = entryAt(handle).hash;
      const bucket = changetype<Entry>(fresh + (entry.hash & (capacity - 1)) * offsetof<Entry>());
      entry.next = bucket.head;
      bucket.head = handle;
    } else {
      entry.next = free;
      free = handle;
    }
  }
  __ebb_root_set(Root.Handles, objects);
  __ebb_root_set(Root.HandleIndex, index);
  entries = <u32>fresh;
  mask = capacity - 1;
  firstFree = free;
}

function growHandles(): void {
  if (mask >= mostHandles) refuseHandle();
  resizeHandles((mask + 1) << 1);
}

/** After this, one call of `handleOf` cannot fail. */
@inline
export function reserveHandle(): void {
  if (!firstFree) growHandles();
}

export function handleOf(object: usize): u32 {
  const hash = identityOf(object);
  for (let handle = entryAt(hash & mask).head; handle; handle = entryAt(handle).next) {
    if (entryAt(handle).hash == hash && objectAt(handle) == object) return handle;
  }
  reserveHandle();
  const handle = firstFree;
  __ebb_store(__ebb_root_get(Root.Handles), handle << SLOT_SHIFT, object);
  const entry = entryAt(handle);
  firstFree = entry.next;
  entry.hash = hash;
  entry.next = entryAt(hash & mask).head;
  entryAt(hash & mask).head = handle;
  return handle;
}

export function releaseHandle(handle: u32): void {
  const entry = entryAt(handle);
  let referrer = changetype<usize>(entryAt(entry.hash & mask)) + offsetof<Entry>("head");
  while (load<u32>(referrer) != handle)
    referrer = changetype<usize>(entryAt(load<u32>(referrer))) + offsetof<Entry>("next");
  __ebb_store(__ebb_root_get(Root.Handles), handle << SLOT_SHIFT, 0);
  store<u32>(referrer, entry.next);
  entry.next = firstFree;
  firstFree = handle;
}

/** Gives back the part of the table that is above the highest handle in use. */
export function shrinkHandles(): void {
  const objects = __ebb_root_get(Root.Handles);
  let highest = slotCountOf(objects) - 1;
  while (highest && !isInUse(objects, highest)) highest--;
  const capacity = max<u32>(2 << (32 - clz(highest)), LEAST_HANDLES);
  if (capacity < mask >> 1) resizeHandles(capacity);
}
