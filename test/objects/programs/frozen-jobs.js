// What the tests of frozen values run on other threads. Each job's result is posted back.

import { isDeepStrictEqual } from "node:util";
import { getHeapStatistics } from "node:v8";
import { parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../../dist/host/index-node.js";

const heap = await Heap.attach(workerData.token);
const { root } = heap;
const ROWS = 3000;

const JOBS = {
  read: () => root.value,

  /** Whether each graph, an array of its nodes, has the given edges. */
  compare: (graphs) =>
    root.value.map((nodes, at) => {
      const numbers = new Map(nodes.map((node, number) => [node, number]));
      const edgesOf = (node) => [...(node.values?.() ?? Object.values(node))].map((to) => numbers.get(to) ?? to);
      return isDeepStrictEqual(nodes.map(edgesOf), graphs[at]);
    }),

  publish() {
    for (let version = 0; ; version++) {
      const rows = Array.from({ length: ROWS }, () => ({ version, text: "x".repeat(100) }));
      root.value = heap.freeze({ version, rows });
      if (version === 0) parentPort.postMessage("started");
    }
  },

  isWhole() {
    const { version, rows } = root.value;
    return rows.length === ROWS && rows.every((row) => row.version === version);
  },

  sweep() {
    const before = getHeapStatistics().used_heap_size;
    const { value } = root;
    const held = value.part7.rows[9];
    const touchedBytes = getHeapStatistics().used_heap_size - before;
    let total = 0;
    for (const key of Object.keys(value)) total += value[key].rows.filter((row, id) => row.at.x === id + 0.5).length;
    return { touchedBytes, total, isSame: held === value.part7.rows[9] };
  },
};

parentPort.postMessage(JOBS[workerData.job](workerData.input));
await heap.close();
