// Sums orders by customer on a Piscina pool. The orders exist once, and a task is just a range.

import { Heap } from "ebb-gc";
import { Piscina } from "piscina";

const ORDERS = 100_000;
const CUSTOMERS = ["Ada", "Brian", "Grace", "Niklaus"];
const TASKS = 20;

const heap = await Heap.create();
heap.root.orders = Array.from({ length: ORDERS }, (_, id) => ({
  id,
  customer: CUSTOMERS[id % CUSTOMERS.length],
  cents: id % 1000,
}));
heap.root.totals = new Map(CUSTOMERS.map((customer) => [customer, 0]));

// A fixed pool, so that each of its threads can be watched from the start.
const pool = new Piscina({
  filename: new URL("./worker.js", import.meta.url).href,
  workerData: heap.token,
  minThreads: 2,
  maxThreads: 2,
});
for (const worker of pool.threads) heap.watch(worker);

const share = ORDERS / TASKS;
await Promise.all(
  Array.from({ length: TASKS }, (_, task) => pool.run({ start: task * share, end: (task + 1) * share })),
);
console.log(heap.root.totals);

await pool.destroy();
await heap.close();
