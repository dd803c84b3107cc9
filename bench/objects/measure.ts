// Measures one subject and prints its figures as JSON. The arguments are its name and the scale.

import { Worker } from "node:worker_threads";
import { median } from "../../report/statistics.js";
import { openSubject, readData, walk, type Data, type Subject, type SubjectName } from "./subjects.js";

export interface ObjectFigures {
  loadMs: number;
  walkMs: number;
  /** Of the values walked, which every subject must agree on. */
  checksum: number;
  bytes: number;
  handOverMs?: number;
  /** The same, for an object with one field. */
  handOverSmallMs?: number;
  readNs: number;
  storeNs: number;
  structNs?: number;
}

const LOOP_MS = 100;
const LOOP_SAMPLES = 3;
const HAND_OVERS = 3;

function timed<Result>(work: () => Result): [number, Result] {
  const start = performance.now();
  const result = work();
  return [performance.now() - start, result];
}

/** Doubles the count until a run is long enough, which also warms it up. */
function nanosEach(loop: (count: number) => unknown): number {
  let count = 1000;
  while (timed(() => loop(count))[0] < LOOP_MS / 2) count *= 2;
  return median(Array.from({ length: LOOP_SAMPLES }, () => (timed(() => loop(count))[0] * 1e6) / count));
}

function readFields(target: { x: number }, count: number): number {
  let sum = 0;
  for (let turn = 0; turn < count; turn++) sum += target.x;
  return sum;
}

/** A copy of `readFields`, so that each loop sees one kind of object. */
function readStruct(target: { x: number }, count: number): number {
  let sum = 0;
  for (let turn = 0; turn < count; turn++) sum += target.x;
  return sum;
}

function storeObjects(target: Data, count: number): void {
  for (let turn = 0; turn < count; turn++) target.slot = { id: turn, name: "item", weight: turn + 0.5 };
}

async function timeHandOvers({ handOver, workerData, load }: Subject, held: Data): Promise<Partial<ObjectFigures>> {
  if (!handOver) return {};
  const worker = new Worker(new URL("./receiver.js", import.meta.url), { workerData, execArgv: [] });
  const time = async (data: Data): Promise<number> => {
    const samples: number[] = [];
    while (samples.length < HAND_OVERS) {
      const start = performance.now();
      await handOver(data, worker);
      samples.push(performance.now() - start);
    }
    return median(samples);
  };
  const small: Data = load({ __meta: { version: "0" } });
  await time(small);
  const figures = { handOverSmallMs: await time(small), handOverMs: await time(held) };
  await worker.terminate();
  return figures;
}

async function measure(name: SubjectName, scale: number): Promise<ObjectFigures> {
  const subject = await openSubject(name);
  const data = readData(scale);
  const small: Data = subject.load({ name: "point", x: 1, y: 2, slot: null });
  const readNs = nanosEach((count) => readFields(small, count));
  const storeNs = nanosEach((count) => storeObjects(small, count));
  const { point } = subject;
  const structNs = point && nanosEach((count) => readStruct(point, count));
  const [loadMs, held] = timed(() => subject.load(data));
  const handOvers = await timeHandOvers(subject, held);
  const [walkMs, checksum] = timed(() => walk(held));
  return {
    loadMs,
    walkMs,
    checksum,
    readNs,
    storeNs,
    structNs,
    ...handOvers,
    bytes: await subject.bytesFor(() => readData(scale)),
  };
}

console.log(JSON.stringify(await measure(process.argv[2] as SubjectName, Number(process.argv[3]))));
