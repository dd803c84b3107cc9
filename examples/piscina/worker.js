// One thread of the pool. It attaches once, then reads the orders where they are.

import { Heap } from "ebb-gc";
import { Piscina } from "piscina";

const heap = await Heap.attach(Piscina.workerData);
const { orders, totals } = heap.root;

function addToTotal(customer, cents) {
  let total;
  do total = totals.get(customer);
  while (heap.compareExchange(totals, customer, total, total + cents) !== total);
}

export default function sumRange({ start, end }) {
  // The scope lets go of this task's orders as soon as it ends.
  heap.scope(() => {
    for (let index = start; index < end; index++) {
      const { customer, cents } = orders[index];
      addToTotal(customer, cents);
    }
  });
}
