// The shared graph's roots, and reads and writes of it that are checked against the model.

import { EDGES, Twin, recycleIds, takeId, twinOf } from "./model";
import { Node, Plain } from "./nodes";

export const ANCHORS = 256;

export class Roots {
  /** Nodes that never die. */
  @shared static anchors: StaticArray<Node | null> = new StaticArray<Node | null>(ANCHORS);
  /** Passed between threads with no lock. */
  @shared static baton: Node | null = null;
}

@shared let audits = 1;

export function plantAnchors(): void {
  recycleIds(audits);
  for (let index = 0; index < ANCHORS; index++) Roots.anchors[index] = new Plain(takeId());
}

export function checked(node: Node | null): Node | null {
  if (node) assert(node.serial == twinOf(node.id).serial, "model: a reference leads to a dead node");
  return node;
}

function idOf(node: Node | null): i32 {
  return node ? node.id : 0;
}

/** The caller holds the lock. */
function checkedEdge(holder: Node, twin: Twin, edge: i32): Node | null {
  assert(holder.serial == twin.serial, "model: a node has died while in use");
  assert(holder.writes == twin.writes, "model: a write is lost");
  const target = holder.edge(edge);
  assert(idOf(target) == twin.edge(edge), "model: an edge leads to the wrong node");
  return checked(target);
}

/** Stores `target` and returns what the edge held. If the holder is busy, it returns `target` instead. */
export function exchange(holder: Node, edge: i32, target: Node | null): Node | null {
  const twin = twinOf(holder.id);
  if (!twin.tryLock()) return target;
  const previous = checkedEdge(holder, twin, edge);
  holder.setEdge(edge, target);
  twin.setEdge(edge, idOf(checked(target)));
  holder.writes++;
  twin.writes++;
  twin.unlock();
  return previous;
}

function reach(node: Node | null, pending: Node[]): void {
  if (!node || twinOf(node.id).lastAudit == audits) return;
  twinOf(node.id).lastAudit = audits;
  pending.push(node);
}

/** Compares the whole graph with the model while no other mutator runs. Returns the number of nodes. */
export function audit(): i32 {
  audits++;
  const pending = new Array<Node>();
  for (let index = 0; index < ANCHORS; index++) reach(checked(Roots.anchors[index]), pending);
  reach(checked(Roots.baton), pending);
  let nodes = 0;
  for (; pending.length; nodes++) {
    const node = pending.pop();
    node.checkContents();
    reach(checked(node.loose), pending);
    for (let edge = 0; edge < EDGES; edge++) reach(checkedEdge(node, twinOf(node.id), edge), pending);
  }
  recycleIds(audits);
  return nodes;
}
