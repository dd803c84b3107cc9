// Single moves on one slot, from which the spelled-out races are put together.

import { Node, Point, Watch, checked, newNode } from "./graph";
import { nap } from "./host";
import { pin, unpin } from "./pins";

/** In a block, so that holding it in place holds no page of small objects. */
const FIXED_PADDING = 9000;

@shared let holder: Node | null = null;
let hand: Node | null = null;

/** Returns the address of the slot. */
export function makeHolder(): usize {
  const node = newNode(FIXED_PADDING, 0)!;
  holder = node;
  return changetype<usize>(node) + offsetof<Node>("loose");
}

/** The new node refers to what the slot held. Returns its id. */
export function push(isInPlace: bool): i32 {
  const node = newNode(4, 0, isInPlace ? Point.InPlace : Point.None)!;
  node.loose = holder!.loose;
  holder!.loose = node;
  return node.id;
}

/** Returns the id of the new node. */
export function overwrite(): i32 {
  const node = newNode(4, 0)!;
  holder!.loose = node;
  return node.id;
}

export function clear(): void {
  holder!.loose = null;
}

/** Keeps the slot's node in a variable of this thread, and returns its id. */
export function grab(): i32 {
  hand = checked(holder!.loose);
  return hand!.id;
}

/** Exchanges the node in hand for the one that it refers to, and cuts that link. */
export function advance(): void {
  const node = hand!;
  hand = node.loose;
  node.loose = null;
}

/** Makes a weak reference to the slot's node. */
export function watch(): void {
  holder!.weak = new Watch(holder!.loose!);
}

/** The id of the watched node, or 0. */
export function watched(): i32 {
  const node = holder!.weak!.deref();
  return node ? node.id : 0;
}

export function keepNewBuffer(): void {
  hand = newNode(4, 24);
}

export function pinNew(): void {
  pin(newNode(4, 0));
}

export function unpinAndNap(): void {
  const node = unpin();
  nap();
  checked(node);
}

export function allocateGarbage(): void {
  newNode(FIXED_PADDING, 0);
}

export function takePage(): void {
  heap.alloc(60000);
}

/** Lets the thread answer a handshake. */
export function idle(): void {}
