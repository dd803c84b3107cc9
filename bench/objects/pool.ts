// Measures one design of a pool of workers that serve queries, and prints its figures as JSON. The arguments are the
// design and the scale. The workers run this file too.

import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import {
  BroadcastChannel,
  MessageChannel,
  Worker,
  isMainThread,
  parentPort,
  receiveMessageOnPort,
  workerData,
  type MessagePort,
} from "node:worker_threads";
import { Heap, type HeapToken } from "../../host/index.js";
import { buildCatalogue, querySource, server, type Catalogue, type Query } from "./catalogue.js";
import { cpuMs } from "../measure/cpu.js";
import type { PoolDesign } from "./subjects.js";

export interface PoolFigures {
  /** While it serves. */
  cpuMs: number;
  /** The process's resident memory, at the end. */
  bytes: number;
}

interface Job {
  design: PoolDesign;
  products: number;
  /** 0 for the owner, which answers on all the ports. */
  queries: number;
  seed: number;
  ports: MessagePort[];
  token?: HeapToken;
}

type Ask = (query: Query) => string | Promise<string>;

const [PRODUCTS, QUERIES, WORKERS] = [400_000, 200_000, 4];
const QUERIES_A_TURN = 64;

async function measure(design: PoolDesign, scale: number): Promise<PoolFigures> {
  const products = Math.ceil(PRODUCTS * scale);
  const heap = design === "copies" || design === "owner" ? undefined : await Heap.create();
  if (heap) heap.root.catalogue = buildCatalogue(products, heap, design === "frozen");
  const start = (queries: number, seed: number, ports: MessagePort[]): Worker => {
    const job: Job = { design, products, queries, seed, ports, token: heap?.token };
    return new Worker(new URL(import.meta.url), { workerData: job, transferList: ports, execArgv: [] });
  };
  const channels = Array.from({ length: WORKERS }, () => new MessageChannel());
  const pool = channels.map(({ port1 }, at) => start(Math.ceil((QUERIES * scale) / WORKERS), at + 1, [port1]));
  const workers =
    design === "owner"
      ? [
          ...pool,
          start(
            0,
            0,
            channels.map(({ port2 }) => port2),
          ),
        ]
      : pool;
  await Promise.all(workers.map((worker) => once(worker, "message")));
  const startMs = cpuMs();
  await Promise.all(pool.map((worker) => (worker.postMessage("go"), once(worker, "message"))));
  const figures = { cpuMs: cpuMs() - startMs, bytes: process.memoryUsage.rss() };
  await Promise.all(workers.map((worker) => worker.terminate()));
  return figures;
}

function askOwnCopy(products: number): Ask {
  const serve = server(buildCatalogue(products));
  const writes = new BroadcastChannel("writes");
  return (query) => {
    for (let news; (news = receiveMessageOnPort(writes as unknown as MessagePort));) serve(news.message as Query);
    if (query[0] === "set") writes.postMessage(query);
    return serve(query);
  };
}

function askOwner(port: MessagePort): Ask {
  let onAnswer: (answer: string) => void;
  port.on("message", (answer: string) => onAnswer(answer));
  return (query) => new Promise((resolve) => ((onAnswer = resolve), port.postMessage(query)));
}

async function askerFor({ design, products, ports, token }: Job): Promise<Ask> {
  if (!token) return design === "copies" ? askOwnCopy(products) : askOwner(ports[0]);
  const heap = await Heap.attach<{ catalogue: Catalogue }>(token);
  const freeze = <Value>(value: Value): Value => heap.freeze(value) as Value;
  const serve = server(heap.root.catalogue, design === "frozen" ? freeze : undefined);
  return design === "scoped" ? (query): string => heap.scope(() => serve(query)) : serve;
}

async function work(job: Job): Promise<void> {
  const ask = await askerFor(job);
  const nextQuery = querySource(job.seed, job.products);
  parentPort!.postMessage("ready");
  await once(parentPort!, "message");
  // It lives on until it is measured.
  parentPort!.on("message", (query: Query) => void ask(query));
  for (let count = 0; count < job.queries; count++) {
    const answer = ask(nextQuery());
    if (typeof answer !== "string") await answer;
    if (count % QUERIES_A_TURN === 0) await nextTurn();
  }
  parentPort!.postMessage("done");
}

function own({ products, ports }: Job): void {
  const serve = server(buildCatalogue(products));
  for (const port of ports) port.on("message", (query: Query) => port.postMessage(serve(query)));
  parentPort!.postMessage("ready");
}

if (isMainThread) console.log(JSON.stringify(await measure(process.argv[2] as PoolDesign, Number(process.argv[3]))));
else if ((workerData as Job).queries) await work(workerData as Job);
else own(workerData as Job);
