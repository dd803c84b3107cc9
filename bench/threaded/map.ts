// A catalogue in a ConcurrentMap, with nine reads to each write, all at random keys. Half of the writes replace a
// product, and the others add or delete an offer.

import { Atomic, ConcurrentMap, Thread, parallelFor, spawn } from "ebb-gc/assembly";

const PRODUCTS = 200_000;
const BATCHES = 400;
const WRITES_IN_BATCH = 1000;

class Product {
  constructor(readonly price: i32) {}
}

class Run {
  readonly total: Atomic<f64> = new Atomic<f64>(0);

  constructor(
    readonly batches: i32,
    readonly threads: i32,
  ) {}
}

/** Offers have the negative keys. */
@shared const catalogue = new ConcurrentMap<i32, Product>();

function productFor(key: i32): Product {
  return new Product(key % 100);
}

function runBatch(batch: i32, run: Run): void {
  const map = catalogue;
  let random = <u32>batch * 0x9e3779b9;
  let total = 0;
  for (let turn = 0; turn < 10 * WRITES_IN_BATCH; turn++) {
    random = random * 1664525 + 1013904223;
    const key = <i32>((<u64>random * PRODUCTS) >> 32);
    if (turn % 10) total += map.get(key).price;
    else if (turn % 20) map.set(key, productFor(key));
    else if (!map.delete(~key)) map.set(~key, productFor(key));
  }
  run.total.add(total);
}

function runAll(run: Run): f64 {
  for (let key = 0; !catalogue.has(PRODUCTS - 1); key++) catalogue.set(key, productFor(key));
  parallelFor(0, run.batches, runBatch, run, run.threads);
  return run.total.load();
}

export function start(scale: f64, threads: i32): Thread<f64> {
  return spawn(runAll, new Run(<i32>Math.ceil(BATCHES * scale), threads));
}
