// A user's TypeScript. It is checked against the installed types, and then run.

import { Heap, Mutex, struct, type HeapOptions, type HeapStats } from "ebb-gc";

const options: HeapOptions = { program: new URL("./app.wasm", import.meta.url), verify: true };
const heap = await Heap.create(options);
const Point = struct("Point", { x: "f64" });
heap.root.point = new Point(heap, { x: 2 });
heap.root.config = { sizes: [1, 2] };
await heap.collect();
const stats: HeapStats = heap.stats();
const isLocked: boolean = new Mutex(heap).tryLock();
console.log(JSON.stringify([heap.exports.greet("API"), heap.root.point.x, heap.toJS(heap.root.config), stats.oldCycles > 0, isLocked]));
await heap.close();

// @ts-expect-error -- this is an error only if the types have resolved
export const wrong: HeapOptions = { maxBytes: "much" };

export async function typeTheRoot(): Promise<number> {
  const made = await Heap.create<{ hits: number }>();
  const attached = await Heap.attach<{ hits: number }>(made.token);
  // @ts-expect-error -- an untyped root would take anything
  made.root.hits = "many";
  // @ts-expect-error -- and so would this one
  attached.root.hits = "many";
  return made.root.hits + attached.root.hits;
}
