// Interrupts calls with `vm` time-outs, and prints what the heap says afterwards. A hang ends in the parent's time-out.

import { readFileSync } from "node:fs";
import { once } from "node:events";
import { createContext, runInContext } from "node:vm";
import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../../dist/host/index.js";

const context = createContext();
let interruptions = 0;

function interrupt(work, timeout = 1 + (interruptions % 3)) {
  try {
    context.work = work;
    runInContext("for (;;) work()", context, { timeout });
  } catch (error) {
    if (error.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    interruptions++;
  }
}

/** Another thread runs a full collection and uses the list, while this one makes no call. */
async function askOtherThread(heap) {
  const worker = new Worker(new URL(import.meta.url), { workerData: heap.token });
  await once(worker, "message");
  return async () => {
    worker.postMessage(0);
    return (await once(worker, "message"))[0];
  };
}

const CASES = {
  async collector(program, collectorThreads) {
    const heap = await Heap.create({ program, collectorThreads, stress: true, verify: true, maxBytes: 48 << 20 });
    for (let round = 0; round < 150; round++) {
      interrupt(() => heap.exports.churn(round, 1e6));
      if (round % 2) heap.exports.churn(round, 20);
    }
    const items = heap.exports.audit();
    heap.exports.dropAll();
    await new Promise((resume) => setTimeout(resume, 50));
    await heap.collect();
    return { items, usedBytes: heap.stats().usedBytes };
  },

  /** The first call after each interruption throws before it reaches the heap. */
  async refused(program) {
    const heap = await Heap.create({ program, collectorThreads: 0, stress: true, verify: true, maxBytes: 48 << 20 });
    let refusals = 0;
    for (let round = 0; round < 60; round++) {
      interrupt(() => heap.exports.churn(round, 1e6));
      try {
        heap.exports.churn(Symbol(), 1);
      } catch (error) {
        if (!(error instanceof TypeError)) throw error;
        refusals++;
      }
      heap.exports.churn(round, 20);
    }
    await heap.collect();
    return { refusals, items: heap.exports.audit() };
  },

  async imports(program) {
    let inImport = () => {};
    const imports = { host: { callback: () => (inImport(), 0) } };
    const heap = await Heap.create({ program, imports, stress: true, verify: true });
    const { holdDuringCallback, churn } = heap.exports;
    inImport = () => interrupt(() => churn(1e6));
    const held = Array.from({ length: 10 }, () => holdDuringCallback(1000));
    inImport = () => {
      for (;;);
    };
    interrupt(() => holdDuringCallback(20_000), 300);
    await new Promise((resume) => setTimeout(resume, 50));
    await heap.collect();
    return { held, liveBytes: heap.stats().liveBytes };
  },

  async objects() {
    const heap = await Heap.create({ verify: true, maxBytes: 256 << 20 });
    Object.assign(heap.root, { list: Array.from({ length: 50_000 }, (_, at) => at), map: new Map() });
    const { list, map } = heap.root;
    const ask = await askOtherThread(heap);
    const answers = new Set();
    let turn = 0;
    const works = [
      () => list.splice(5, 1, 5),
      () => map.set(turn++ % 500, { turn, twice: [turn, turn], text: `${turn}` }),
      () => heap.scope(() => map.get(turn++ % 500)?.twice[0]),
      () => map.delete(turn++ % 500) && map.set(-1, { turn: 0, twice: [0, 0], text: "0" }),
    ];
    for (let round = 0; round < 120; round++) {
      interrupt(works[round % works.length]);
      answers.add(round % 9 ? list.splice(7, 1, 7)[0] : await ask());
    }
    const isWhole = ({ turn, twice, text }) => `${twice}` === `${turn},${turn}` && text === `${turn}`;
    return {
      answers: [...answers],
      isListWhole: heap.toJS(list).every((value, at) => value === at),
      isMapWhole: [...map.values()].every(isWhole) && [...map.keys()].length === map.size,
    };
  },
};

if (isMainThread) {
  const [path, name, number] = process.argv.slice(2);
  const result = await CASES[name](readFileSync(path), Number(number));
  console.log(JSON.stringify({ ...result, interruptions }));
  process.exit();
} else {
  const heap = await Heap.attach(workerData);
  parentPort.postMessage("ready");
  parentPort.on("message", async () => {
    await heap.collect();
    parentPort.postMessage(heap.root.list.splice(7, 1, 7)[0]);
  });
}
