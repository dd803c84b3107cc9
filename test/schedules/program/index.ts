// Random operations that between them use every barrier. Most nodes have a single reference, which
// keeps moving, so that a barrier that misses one move loses the node.

import { AtomicRef } from "ebb-gc/assembly/library/threads/atomic-ref";
import { ANCHORS, EDGES, Node, Point, Roots, Watch, checked, exchange, newNode } from "./graph";
import { nap } from "./host";
import { hasPinned, pin, unpin } from "./pins";

export { audit, plantAnchors } from "./graph";
export * from "./moves";
export { forgetPin } from "./pins";
export * from "./space";

const ROW_LENGTH = 3;
const MOST_DEPTH = 3;

let state: u32 = 0;
/** A root of this thread alone. */
let pocket: Node | null = null;

function random(bound: i32): i32 {
  state = state * 1664525 + 1013904223;
  return <i32>((<u64>state * bound) >> 32);
}

/** Mostly tiny; often longer than a chunk; now and then in a block. */
function randomNode(): Node | null {
  const roll = random(32);
  const padding = roll > 7 ? 4 : roll > 1 ? 1000 + (random(1700) << 2) : 9000;
  const rawBytes = random(6) ? 0 : random(4) ? 24 : 9000;
  return newNode(padding, rawBytes, roll < 28 ? Point.None : roll < 31 ? Point.InPlace : Point.Moving);
}

/** Takes no locks, so its barriers heal slots while other threads overwrite them. */
function wander(): Node {
  let node = checked(Roots.anchors[random(ANCHORS)])!;
  for (let steps = random(5); steps > 0; steps--) {
    const edge = random(EDGES + 1);
    const next = checked(edge == EDGES ? node.loose : edge ? node.second : node.first);
    if (next) node = next;
  }
  return node;
}

function exchangeAnywhere(target: Node | null): Node | null {
  return exchange(wander(), random(EDGES), target);
}

/** The new node may be white and its holder black or old, which takes the insertion barrier or the remembered set. */
function insert(): void {
  const node = randomNode();
  const displaced = exchangeAnywhere(node);
  if (node && displaced != node && random(4)) exchange(node, random(EDGES), displaced);
}

/** Keeps what may be a node's last reference on the stack while the world goes on, which takes the deletion barrier. */
function carry(node: Node | null, depth: i32): void {
  if (random(2)) nap();
  for (let count = random(3); count > 0 && depth < MOST_DEPTH; count--) operate(depth + 1);
  exchangeAnywhere(checked(node));
}

function swapAtomically(depth: i32): void {
  const holder = Roots.anchors[random(ANCHORS)]!;
  const swapped = holder.swapped;
  if (swapped && random(16)) carry(swapped.exchange(random(4) ? randomNode() : null), depth);
  else holder.swapped = new AtomicRef<Node | null>(randomNode());
}

function reviveOrWeaken(depth: i32): void {
  const holder = Roots.anchors[random(ANCHORS)]!;
  const weak = holder.weak;
  const revived = weak && random(2) ? weak.deref() : null;
  if (revived) {
    carry(revived, depth);
    return;
  }
  const node = random(2) ? exchangeAnywhere(null) : randomNode();
  if (node) holder.weak = new Watch(node);
}

function shiftRow(depth: i32): void {
  const holder = Roots.anchors[random(ANCHORS)]!;
  const row = holder.row;
  if (!row || !random(8)) {
    holder.row = row ? row.slice<StaticArray<Node | null>>() : new StaticArray<Node | null>(ROW_LENGTH);
    return;
  }
  const first = checked(row[0]);
  row.copyWithin(0, 1);
  row.fill(randomNode(), ROW_LENGTH - 1);
  carry(first, depth);
}

function swapWithLooseEdge(): void {
  const holder = wander();
  const node = checked(holder.loose);
  holder.loose = exchangeAnywhere(node);
  const bytes = holder.bytes;
  if (bytes) holder.bytes = bytes.subarray(0);
}

function releasePinned(): void {
  const node = unpin();
  if (node) exchangeAnywhere(node);
}

function pinOrRelease(): void {
  if (hasPinned()) releasePinned();
  else pin(randomNode());
}

function operate(depth: i32): void {
  const roll = random(32);
  if (roll < 11) insert();
  else if (roll < 17) carry(exchangeAnywhere(null), depth);
  else if (roll < 20) swapAtomically(depth);
  else if (roll < 23) reviveOrWeaken(depth);
  else if (roll < 25) shiftRow(depth);
  else if (roll < 27) swapWithLooseEdge();
  else if (roll < 28) Roots.baton = exchangeAnywhere(checked(Roots.baton));
  else if (roll < 29) pocket = exchangeAnywhere(checked(pocket));
  else if (roll < 30) pinOrRelease();
  else exchangeAnywhere(wander());
}

export function mutate(seed: u32, operations: i32): void {
  state = seed;
  for (let count = 0; count < operations; count++) operate(0);
}

/** Before the thread leaves: an audit cannot see its roots. */
export function emptyPockets(): void {
  releasePinned();
  exchangeAnywhere(checked(pocket));
  pocket = null;
}
