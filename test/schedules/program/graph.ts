// A small graph that all threads share, and its twin: plain numbers that say what it should look like.

import { OWN_BUFFER_POINTS, POINT_SHIFT } from "ebb-gc/assembly/layout/heap";
import { AtomicRef } from "ebb-gc/assembly/library/threads/atomic-ref";
import { WeakRef } from "ebb-gc/assembly/library/weak/weak-ref";

export const EDGES = 2;
export const ANCHORS = 6;
/** Ids are never reused, so a reference to the wrong node cannot pass for the right one. 0 stands for null. */
const IDS = 4000;

export const enum Point {
  None,
  Moving,
  InPlace,
}

@final @unmanaged
class Twin {
  private lock: i32;
  /** Also counted in the node, so that a write to a stale copy shows. */
  writes: i32;
  first: u16;
  second: u16;
  padding: u16;
  isAudited: bool;
  /** A weak reference to the node has been found cleared. */
  isDead: bool;

  /** In an audit, this means that a thread died while it was changing the node. */
  get isLocked(): bool {
    return this.lock != 0;
  }

  /** Nobody waits for a lock: its holder may be descheduled. */
  tryLock(): bool {
    return atomic.cmpxchg<i32>(changetype<usize>(this), 0, 1) == 0;
  }

  unlock(): void {
    atomic.store<i32>(changetype<usize>(this), 0);
  }
}

const TWIN_BYTES = 16;
@shared const twins = heap.alloc(IDS * TWIN_BYTES);

function twinOf(id: i32): Twin {
  return changetype<Twin>(twins + id * TWIN_BYTES);
}

/** A weak reference that knows its target, so that it cannot be cleared too early unnoticed. */
@final
export class Watch {
  private readonly id: i32;
  private readonly reference: WeakRef<Node>;

  constructor(node: Node) {
    this.id = node.id;
    this.reference = new WeakRef<Node>(node);
  }

  deref(): Node | null {
    const node = this.reference.deref();
    if (node) return checked(node);
    const twin = twinOf(this.id);
    assert(!twin.isAudited, "a weak reference to a live node is cleared");
    twin.isDead = true;
    return null;
  }
}

/** Padding follows the fields, so that a few nodes fill a page and straddle its chunks. */
@final
export class Node {
  id: i32;
  writes: i32;
  first: Node | null;
  second: Node | null;
  // These are used with no lock, so the twin only knows that they lead to some node.
  loose: Node | null;
  swapped: AtomicRef<Node | null> | null;
  weak: Watch | null;
  row: StaticArray<Node | null> | null;
  bytes: Int32Array | null;
}

export class Roots {
  @shared static anchors: StaticArray<Node | null> = new StaticArray<Node | null>(ANCHORS);
  @shared static baton: Node | null = null;
  /** Slow to trace, so that work lists overflow and an old mark lasts. */
  @shared static ballast: StaticArray<Node | null> | null = null;
}

/** The unused twin of id 0 counts the ids. */
function takeId(): i32 {
  const id = atomic.add<i32>(twins, 1) + 1;
  return id < IDS ? id : 0;
}

function sealOf(id: i32): i32 {
  return id * 0x2f0b4c47;
}

function allocateAt(point: Point, bytes: i32): Node {
  if (point == Point.Moving) return changetype<Node>(__new(bytes, idof<Node>() | (1 << POINT_SHIFT)));
  if (point == Point.InPlace)
    return changetype<Node>(__new(bytes, idof<Node>() | ((OWN_BUFFER_POINTS + 1) << POINT_SHIFT)));
  return changetype<Node>(__new(bytes, idof<Node>()));
}

/** Null once the ids have run out. `padding` is a multiple of four, and at least four. */
export function newNode(padding: i32, rawBytes: i32, point: Point = Point.None): Node | null {
  const id = takeId();
  if (!id) return null;
  const node = allocateAt(point, offsetof<Node>() + padding);
  node.id = id;
  twinOf(id).padding = <u16>padding;
  store<i32>(changetype<usize>(node) + padding - 4, sealOf(id), offsetof<Node>());
  if (rawBytes) {
    const bytes = new Int32Array(rawBytes >> 2);
    bytes[0] = sealOf(id);
    node.bytes = bytes;
  }
  return node;
}

export function checked(node: Node | null): Node | null {
  if (!node) return null;
  const id = node.id;
  assert(id > 0 && id < IDS, "a reference leads to no node");
  assert(
    load<i32>(changetype<usize>(node) + twinOf(id).padding - 4, offsetof<Node>()) == sealOf(id),
    "a node is damaged",
  );
  assert(!twinOf(id).isDead, "a weak reference to a live node is cleared");
  const bytes = node.bytes;
  if (bytes) assert(bytes[0] == sealOf(id), "a raw buffer is damaged");
  return node;
}

/** The caller holds the lock. */
function checkedEdge(holder: Node, edge: i32): Node | null {
  const twin = twinOf(holder.id);
  assert(holder.writes == twin.writes, "a write is lost");
  const target = checked(edge ? holder.second : holder.first);
  assert((target ? target.id : 0) == <i32>(edge ? twin.second : twin.first), "an edge leads to the wrong node");
  return target;
}

/** Stores `target` and returns what the edge held. If the holder is busy, it returns `target` instead. */
export function exchange(holder: Node, edge: i32, target: Node | null): Node | null {
  const twin = twinOf(holder.id);
  if (!twin.tryLock()) return target;
  const previous = checkedEdge(holder, edge);
  const id = <u16>(checked(target) ? target!.id : 0);
  if (edge) {
    holder.second = target;
    twin.second = id;
  } else {
    holder.first = target;
    twin.first = id;
  }
  holder.writes++;
  twin.writes++;
  twin.unlock();
  return previous;
}

/** What the audit has reached by a weak reference stays alive, or a cycle could rightly clear another one to it. */
const revived: (Node | null)[] = [];

function keptAlive(node: Node | null): Node | null {
  revived.push(node);
  return node;
}

function auditFrom(node: Node | null): i32 {
  if (!checked(node) || twinOf(node!.id).isAudited) return 0;
  const holder = node!,
    swapped = holder.swapped,
    weak = holder.weak,
    row = holder.row;
  twinOf(holder.id).isAudited = true;
  let nodes = 1 + auditFrom(holder.loose);
  if (twinOf(holder.id).isLocked) nodes += auditFrom(holder.first) + auditFrom(holder.second);
  else for (let edge = 0; edge < EDGES; edge++) nodes += auditFrom(checkedEdge(holder, edge));
  if (swapped) nodes += auditFrom(swapped.load());
  if (weak) nodes += auditFrom(keptAlive(weak.deref()));
  for (let index = 0; row && index < row.length; index++) nodes += auditFrom(row[index]);
  return nodes;
}

/** Compares the whole graph with its twin, once, when no other mutator runs. Returns the number of nodes. */
export function audit(): i32 {
  let nodes = auditFrom(Roots.baton);
  for (let index = 0; index < ANCHORS; index++) nodes += auditFrom(Roots.anchors[index]);
  return nodes;
}

export function plantAnchors(ballastSlots: i32): void {
  memory.fill(twins, 0, IDS * TWIN_BYTES);
  for (let index = 0; index < ANCHORS; index++) Roots.anchors[index] = newNode(4, 0);
  Roots.ballast = new StaticArray<Node | null>(ballastSlots).fill(newNode(4, 0));
}
