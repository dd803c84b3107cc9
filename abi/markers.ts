// The two contracts of the toolchain: the markers that a front end emits, and the collector
// functions that expanded code imports. Every parameter and result is an i32.

export interface Signature {
  readonly params: number;
  readonly returns: boolean;
}

const takes = (params: number): Signature => ({ params, returns: false });
const gives = (params: number): Signature => ({ params, returns: true });

export const MARKER_MODULE = "ebb:markers";

/** A "reference" here is null, the address of static data, or the plain payload address of an object. */
export const MARKERS = {
  /** (size, typeId): a new zeroed object. A safepoint. The id may carry an allocation point: see POINT_SHIFT. */
  alloc: gives(2),
  /** (holder, offset): the reference in the slot at holder + offset. `holder` may be a derived pointer. */
  load: gives(2),
  /** (holder, offset, reference): the slot must be one that the holder's layout traces, or a shared root. */
  store: takes(3),
  /**
   * As `load` and `store`, for a slot that may hold a small integer: any value with SMALL_INTEGER set.
   * Any traced slot may. `copy`, `fill`, `compare_exchange` and frames take such values as they are.
   */
  load_mixed: gives(2),
  store_mixed: takes(3),
  /** (address, reference): a store to memory that may be outside any traced slot. */
  store_anywhere: takes(2),
  /** (targetSlot, sourceSlot, count): moves references; the ranges may overlap. Not a safepoint, so keep it short. */
  copy: takes(3),
  /** (targetSlot, reference, count). Not a safepoint, so keep it short. */
  fill: takes(3),
  /** (slot, expected, reference): sequentially consistent. Returns the reference that the traced slot held. */
  compare_exchange: gives(3),
  /** (ephemeron): its key, or null once that has died. See TYPE_WEAK. */
  weak_get: gives(1),
  /**
   * (object, typeId): changes the type in place, between TYPE_RESHAPABLE types. The size stays, so allocate room
   * for the fields to come. A word that changes between reference and raw becomes 0. See docs/porting/shape-changes.md.
   */
  reshape: takes(2),
  /**
   * (array, bytes): removes that many bytes from the start. Returns the reference to use from then on. Not a safepoint.
   */
  trim_start: gives(2),
  /** (array, bytes): removes that many bytes from the end. Not a safepoint. */
  trim_end: takes(2),
  /**
   * (array, bytes): adds null slots to a large reference array, which starts short if WILL_OVERWRITE allocated it.
   * Returns the room left in its cell, or -1 if there was too little. Not a safepoint.
   */
  extend: gives(2),
  /** (value): the same value, declared to be a reference. Expands to nothing. */
  reference: gives(1),
  /** (value): the same value, declared to be a plain number that points into nothing. Expands to nothing. */
  integer: gives(1),
  /** (owner, value): the same value, declared to be a raw pointer that is valid while `owner` lives. */
  derive: gives(2),
  /** (value): keeps what the value refers or points into rooted and pinned up to here. */
  keep: takes(1),
  /** (index): a per-thread root, which holds a module-level variable. */
  root_get: gives(1),
  /** (index, reference) */
  root_set: takes(2),
  /** As those two, for a root that may hold a small integer. */
  root_get_mixed: gives(1),
  root_set_mixed: takes(2),
  /** (): the address of this thread's copy of the program's mutable static data. */
  thread_data: gives(0),
  /** (reference): a hash that survives moves. A movable object's type must have TYPE_HASHED. */
  identity_hash: gives(1),
  /** (address): the payload address of the collected object that the address lies in, or 0. It is a plain number. */
  holder_of: gives(1),
  /** (address): 0 if a few instructions can tell that the address is in no object with references. */
  may_be_slot: gives(1),
  /** (reference): makes `may_be_slot` false for a while in an object that has no references. */
  note_leaf: takes(1),
  /** (reference): makes `holder_of` quick for a while in any object. */
  note_holder: takes(1),
  /** (address, reach): keeps the object that it came from in place for life. Any number will do. See REACH_EXACT. */
  hold: takes(2),
  /** (address): whether its page holds objects or manual blocks. */
  is_allocated: gives(1),
  /** (parent, child): `child` was written into `parent` as a plain number. */
  link: takes(2),
  /** (reference): roots the object and holds it in place. Returns 0 if it was pinned already. */
  pin: gives(1),
  /** (reference): returns 0 if it was not pinned. */
  unpin: gives(1),
  /** (): starts a safe region, in which the code only computes on raw memory. A safepoint. */
  safe_enter: takes(0),
  /** (): ends it, in the same function. */
  safe_leave: takes(0),
  /** (): says that the code which leads only here seldom runs. Expands to nothing. */
  cold: takes(0),
  /** (): a full collection. A safepoint. */
  collect: takes(0),
  /** (size): a 16-byte aligned block that is not collected. A safepoint. */
  manual_alloc: gives(1),
  /** (block, size). A safepoint. */
  manual_realloc: gives(2),
  /** (block) */
  manual_free: takes(1),
  /** (stackBytes): throws, because the stack that the program keeps in memory is full. */
  stack_overflow: takes(1),
} as const satisfies Record<string, Signature>;

export type Marker = keyof typeof MARKERS;

/** Also provides `memory` and the immutable globals `thread`, `roots` and `thread_data`, all addresses. */
export const COLLECTOR_MODULE = "ebb";

/**
 * Functions of the collector. Those named like a marker take the marker's arguments. At a safepoint
 * the thread's frame top must be current and its frames must hold every live reference.
 */
export const COLLECTOR_IMPORTS = {
  /** (size, typeId): the slow path, for any size and type. A safepoint. */
  alloc: gives(2),
  /** (slot, storedReference): the load barrier's slow path. Returns the plain address. */
  heal: gives(2),
  /** (slot, reference): the store barrier's slow path, which also does the store. */
  store: takes(2),
  /** (): answers requests and throws if the frames have overflowed. A safepoint. */
  poll: takes(0),
  /** (): leaves the safe region, when the inlined compare-exchange of the status has failed. */
  leave_safe_region: takes(0),
  store_anywhere: MARKERS.store_anywhere,
  compare_exchange: MARKERS.compare_exchange,
  weak_get: MARKERS.weak_get,
  reshape: MARKERS.reshape,
  trim_start: MARKERS.trim_start,
  trim_end: MARKERS.trim_end,
  extend: MARKERS.extend,
  copy: MARKERS.copy,
  fill: MARKERS.fill,
  identity_hash: MARKERS.identity_hash,
  holder_of: MARKERS.holder_of,
  hold: MARKERS.hold,
  is_allocated: MARKERS.is_allocated,
  link: MARKERS.link,
  pin: MARKERS.pin,
  unpin: MARKERS.unpin,
  collect: MARKERS.collect,
  manual_alloc: MARKERS.manual_alloc,
  manual_realloc: MARKERS.manual_realloc,
  manual_free: MARKERS.manual_free,
  stack_overflow: MARKERS.stack_overflow,
  // Each throws if an access of a linked program breaks a rule: see assembly/collector/verify/accesses.ts.
  check_read: takes(2),
  check_write: takes(2),
  check_load: takes(1),
  check_store: takes(3),
  check_copy: takes(3),
  check_untraced: takes(1),
} as const satisfies Record<string, Signature>;
