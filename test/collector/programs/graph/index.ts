// Random operations on one graph that all threads share. Most nodes have a single reference, which
// keeps moving, so that a barrier that misses one move loses the node.

import { ANCHORS, Roots, checked, exchange } from "./graph";
import { EDGES, takeId, twinOf } from "./model";
import { Buffered, Node, Plain, Table, Wide } from "./nodes";

export { audit, plantAnchors } from "./graph";

/** Sleeps briefly. With more threads than cores, every handshake would otherwise wait for a time slice. */
@external("host", "callback") declare function nap(): void;

let state: u32 = 0;
/** A root of this thread alone. */
let pocket: Node | null = null;

function random(bound: i32): i32 {
  state = state * 1664525 + 1013904223;
  return <i32>((<u64>state * bound) >> 32);
}

/** Mostly small; now and then near the limit of small objects, medium, or large. */
function randomBytes(): i32 {
  const roll = random(256);
  return roll > 5
    ? 16 + random(128)
    : roll > 2
      ? 7000 + random(1180)
      : roll > 0
        ? 8200 + random(30000)
        : 66000 + random(90000);
}

/** Null if the ids have run out, which makes the graph shrink. */
function newNode(): Node | null {
  const id = takeId();
  if (!id) return null;
  const roll = random(16);
  if (roll == 0) return new Wide(id);
  if (roll == 1) return new Buffered(id, randomBytes());
  if (roll == 2) return Table.withLeaves(id, randomBytes() >> 2);
  return new Plain(id);
}

/** Takes no locks, so its barriers heal slots while other threads overwrite them. */
function wander(): Node {
  // Half of the walks start from a few anchors, so that threads meet.
  let node = Roots.anchors[random(random(2) ? 4 : ANCHORS)]!;
  for (let steps = random(8); steps > 0; steps--) {
    const edge = random(EDGES + 1);
    const next = checked(edge == EDGES ? node.loose : node.edge(edge));
    if (next) node = next;
  }
  return node;
}

function exchangeAnywhere(target: Node | null): Node | null {
  return exchange(wander(), random(EDGES), target);
}

/**
 * Stores a new node and forgets it. If this thread is not yet scanned, the node is white and the holder
 * may be black, which takes the insertion barrier. If the holder is old, it takes the remembered set.
 */
function insert(): void {
  const node = newNode();
  const displaced = exchangeAnywhere(node);
  if (node && displaced != node && random(4)) exchange(node, random(EDGES), displaced);
}

/**
 * Keeps what may be a node's last reference on the stack while the world goes on. If this thread is
 * already scanned and the holder is white, that takes the deletion barrier.
 */
function carry(depth: i32): void {
  const node = exchangeAnywhere(null);
  for (let count = random(6); count > 0; count--) operate(depth + 1);
  exchangeAnywhere(checked(node));
}

/** Copies a reference array in bulk. */
function clone(): void {
  const original = wander();
  const twin = twinOf(original.id);
  if (!(original instanceof Table) || !twin.tryLock()) return;
  const id = takeId();
  const copy = id ? new Table(id, changetype<Table>(original).slots.slice<StaticArray<Object | null>>()) : null;
  for (let edge = 0; id && edge < EDGES; edge++) twinOf(id).setEdge(edge, twin.edge(edge));
  twin.unlock();
  exchangeAnywhere(copy);
}

function swapWithLooseEdge(): void {
  const holder = wander();
  const node = checked(holder.loose);
  holder.loose = exchangeAnywhere(node);
}

function swapWithBaton(): void {
  const node = checked(Roots.baton);
  Roots.baton = exchangeAnywhere(node);
}

function swapWithPocket(): void {
  pocket = exchangeAnywhere(checked(pocket));
}

const MOST_DEPTH = 6;

function operate(depth: i32): void {
  if (!random(128)) nap();
  const roll = random(32);
  if (roll < 14) insert();
  else if (roll < 20 && depth < MOST_DEPTH) carry(depth);
  else if (roll < 23) swapWithLooseEdge();
  else if (roll < 25) swapWithBaton();
  else if (roll < 27) swapWithPocket();
  else if (roll < 29) clone();
  else if (roll < 30) exchangeAnywhere(wander());
  else wander().checkContents();
}

export function mutate(seed: u32, operations: i32): void {
  state = seed;
  for (let count = 0; count < operations; count++) operate(0);
  // An audit cannot see this thread's roots.
  exchangeAnywhere(pocket);
  pocket = null;
}
