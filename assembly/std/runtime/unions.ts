// Keeps alive what a tagged union hides in numbers. The collector knows nothing of this: it traces two
// hidden fields, which the program keeps up to date with ordinary stores.
//
// A union's `__visit` can be trusted only between calls into its package. So each such call has a *scope*, a
// list that holds the unions that it uses and the objects whose addresses it takes. When the call returns,
// each union that it has changed is visited. One with a long visitor waits, and holds the scope meanwhile.

import { payloadBytes, typeIdOf } from "./shape";

// A union's allowance is counted in turns of its visitor's loops, so visits take constant time for each change.
@inline const FREE_TURNS = 16;
@inline const TURNS_PER_CHANGE = 8;
@inline const BYTES_PER_TURN: usize = 64;

/** build/frontend/base/hidden-fields.ts adds these to the class. */
@unmanaged class Hidden {
  /** What the last visit reported: one object, or a list. */
  found: usize;
  /** The scopes that have changed it since: one, or a list. They stay if a call throws. */
  pending: usize;
  allowance: i32;
}

@final class Held {
  constructor(
    public object: Object | null,
    public next: Object | null,
    public isChanged: bool,
  ) {}
}

/** Later entries go behind the first, which therefore stands for the whole scope. */
@lazy let scope: Held | null = null;
@lazy let reported: Object | null = null;
@lazy let turns = 0;

/** Where the hidden fields of a type start, or -1 if it is no union. The build supplies this body and the next. */
@external("ebb:build", "hiddenOffsetOf")
declare function hiddenOffsetOf(typeId: u32): i32;

@external("ebb:build", "runVisitors")
declare function runVisitors(typeId: u32, union: usize): void;

@inline function objectAt(address: usize): Object | null {
  return changetype<Object | null>(__ebb_reference(address));
}

@inline function hiddenOf(union: usize): usize {
  return union + <usize>hiddenOffsetOf(typeIdOf(union));
}

@inline function isUnion(object: usize): bool {
  return object != 0 && hiddenOffsetOf(typeIdOf(object)) >= 0;
}

function add(object: Object | null, isChanged: bool): Held {
  const first = scope;
  const added = new Held(object, first ? first.next : null, isChanged);
  if (first) first.next = added;
  else scope = added;
  return first ? first : added;
}

function holdsScope(union: usize, first: Held): bool {
  const pending = changetype<Held | null>(__ebb_load(hiddenOf(union), offsetof<Hidden>("pending")));
  return pending !== null && (pending == first || pending.object == first);
}

function holdScope(union: usize, first: Held): void {
  const earlier = changetype<Held | null>(__ebb_load(hiddenOf(union), offsetof<Hidden>("pending")));
  const pending = earlier ? new Held(first, earlier, false) : first;
  __ebb_store(hiddenOf(union), offsetof<Hidden>("pending"), changetype<usize>(pending));
}

function spend(union: usize, cost: i32): i32 {
  const hidden = changetype<Hidden>(hiddenOf(union));
  return (hidden.allowance = max(hidden.allowance - cost, 0));
}

function refresh(union: usize, first: Held): void {
  if (spend(union, TURNS_PER_CHANGE) > 0) {
    if (!holdsScope(union, first)) holdScope(union, first);
    return;
  }
  reported = null;
  turns = 0;
  runVisitors(typeIdOf(union), union);
  __ebb_store(hiddenOf(union), offsetof<Hidden>("found"), changetype<usize>(reported));
  __ebb_store(hiddenOf(union), offsetof<Hidden>("pending"), 0);
  changetype<Hidden>(hiddenOf(union)).allowance = turns - FREE_TURNS;
  reported = null;
}

function refreshChanged(first: Held): void {
  scope = null;
  for (let held: Held | null = first; held; held = changetype<Held | null>(held.next)) {
    if (held.isChanged) refresh(changetype<usize>(held.object), first);
  }
  __ebb_keep(changetype<usize>(first));
}

@global @unsafe
export function __visit(address: usize, _cookie: u32): void {
  if (!address) return;
  const object = objectAt(address);
  reported = reported ? changetype<Object>(new Held(object, reported, false)) : object;
}

@global
export function __ebb_countTurn(): void {
  turns++;
}

/** Returns the scope of the call further out. */
@global
export function __ebb_openScope(): Held | null {
  const outer = scope;
  scope = null;
  return outer;
}

@global
export function __ebb_closeScope(outer: Held | null): void {
  const first = scope;
  if (first) refreshChanged(first);
  scope = outer;
}

@global
export function __ebb_holdInScope(address: usize): void {
  const object = objectAt(address);
  const first = scope;
  if (first) {
    const latest = changetype<Held | null>(first.next);
    if (first.object == object || (latest && latest.object == object)) return;
  }
  if (object) add(object, false);
}

/** For an object that is about to be changed, and may be a union. */
@global
export function __ebb_changeUnion(address: usize): void {
  const union = __ebb_reference(address);
  const first = scope;
  if (isUnion(union) && !(first && holdsScope(union, first))) holdScope(union, add(objectAt(union), true));
}

/** A count that falls, as in `clear`, drops many references at once. */
@global
export function __ebb_changeCount(address: usize, offset: usize, count: i32): void {
  if (isUnion(address)) spend(address, max(load<i32>(address + offset) - count, 0));
}

/** Stands in for `__link` in a union's package. */
@global
export function __ebb_linkUnion(parent: usize, child: usize, expectMultiple: bool): void {
  if (!isUnion(parent)) return __link(parent, child, expectMultiple);
  __ebb_holdInScope(child);
  __ebb_changeUnion(parent);
  if (child) spend(parent, <i32>(payloadBytes(child) / BYTES_PER_TURN));
}
