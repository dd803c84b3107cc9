// Trees of tasks whose shape follows from a seed, with a record of how often each task has started and ended.

import { Thread, parallelFor, spawn } from "ebb-gc/assembly";
import { countIn } from "./common";

@shared let forest = new Forest(0, 0);

/** Node `n` has the children `3n + 1` to `3n + 3`. */
@final
class Forest {
  readonly starts: StaticArray<i32>;
  readonly ends: StaticArray<i32>;
  readonly threads: StaticArray<Thread<i32> | null>;

  constructor(
    readonly size: i32,
    readonly seed: u32,
  ) {
    this.starts = new StaticArray<i32>(size);
    this.ends = new StaticArray<i32>(size);
    this.threads = new StaticArray<Thread<i32> | null>(size);
  }
}

@final
class Node {
  constructor(
    readonly forest: Forest,
    readonly index: i32,
  ) {}
}

function start(forest: Forest, index: i32): Thread<i32> {
  const thread = spawn(grow, new Node(forest, index));
  forest.threads[index] = thread;
  return thread;
}

/** Returns the size of its tree. It joins its children in an order of its own. */
function grow(node: Node): i32 {
  const forest = node.forest;
  countIn(forest.starts, node.index);
  const first = 3 * node.index + 1;
  const count = max(min(forest.size - first, 3), 0);
  for (let child = 0; child < count; child++) start(forest, first + child);
  const order = ((forest.seed + node.index) * 0x9e3779b1) >> 24;
  let size = 1;
  for (let turn = 0; turn < count; turn++)
    size += forest.threads[first + ((order + (order & 8 ? turn : count - turn)) % count)]!.join();
  countIn(forest.ends, node.index);
  return size;
}

export function plant(size: i32, seed: u32): void {
  forest = new Forest(size, seed);
}

export function startTree(): Thread<i32> {
  return start(forest, 0);
}

export function joinTree(): i32 {
  return startTree().join();
}

export function cancelTree(): void {
  startTree().cancel();
}

/** Queues leaves with the numbers from `first` on. */
export function startLeaves(first: i32, count: i32): void {
  for (let index = first; index < first + count; index++) start(forest, index);
}

/** Queues a task, and then a leaf that it joins. */
export function startPair(): void {
  spawn((forest: Forest): i32 => forest.threads[1]!.join(), forest);
  start(forest, 1);
}

export function visitAll(): void {
  parallelFor(
    0,
    forest.size,
    (index: i32, starts: StaticArray<i32>): void => {
      countIn(starts, index);
    },
    forest.starts,
    3,
  );
}

export function treeAt(index: i32): Thread<i32> | null {
  return forest.threads[index];
}

export function startsOfNodes(): StaticArray<i32> {
  return forest.starts;
}

export function endsOfNodes(): StaticArray<i32> {
  return forest.ends;
}

function fanOut(count: i32): i32 {
  const threads: Thread<i32>[] = [];
  for (let index = 0; index < count; index++) threads.push(spawn((value: i32): i32 => value & 1, index));
  return threads.reduce((sum, thread) => sum + thread.join(), 0);
}

/** One task with that many children, so that its deque grows while others take from it. */
export function startFan(count: i32): Thread<i32> {
  return spawn(fanOut, count);
}

function spinForChildren(count: i32): i32 {
  const ended = new StaticArray<i32>(1);
  for (let index = 0; index < count; index++) spawn((ended: StaticArray<i32>): i32 => countIn(ended, 0), ended);
  while (countIn(ended, 0, 0) < count);
  return count;
}

export function startSpinningParent(count: i32): Thread<i32> {
  return spawn(spinForChildren, count);
}
