// One run of the program, on the page's thread and on workers, under Ebb or the stock runtime.

import { Heap } from "../../host/index.js";
import { PageMap } from "../../host/page-states.js";
import * as load from "./load.js";

export type RuntimeName = "ebb" | "stock";

const MAX_BYTES = 1 << 30;

export class Run {
  allocatedObjects = 0;
  private readonly workers: Worker[];
  private readonly workerBytes: number[] = [];

  private constructor(
    readonly name: RuntimeName,
    private readonly tide: load.Tide,
    order: load.WorkerOrder,
    private readonly ownBytes: () => number,
    readonly ebb?: { heap: Heap; pages: PageMap },
  ) {
    this.workers = Array.from({ length: load.WORKERS }, (_, index) => this.startWorker(order, index));
  }

  static async start(name: RuntimeName, plot: load.Plot): Promise<Run> {
    const program = await WebAssembly.compileStreaming(fetch(new URL(`./${name}.wasm`, import.meta.url)));
    if (name === "stock") {
      const tide = await load.instantiateStock(program, plot);
      return new Run(name, tide, { stock: program }, () => tide.memory.buffer.byteLength);
    }
    const heap = await Heap.create({ program, imports: { page: { plot } }, maxBytes: MAX_BYTES });
    return new Run(name, heap.exports as load.Tide, { token: heap.token }, () => heap.stats().committedBytes, {
      heap,
      pages: new PageMap(heap),
    });
  }

  /** The memory of all threads together. */
  get bytes(): number {
    return this.workerBytes.reduce((total, bytes) => total + bytes, this.ownBytes());
  }

  /** The program's share of one frame. */
  frame(seconds: number, elapsed: number): void {
    this.tide.churn(load.OBJECTS_PER_FRAME, load.LIVE_OBJECTS_PER_THREAD);
    this.tide.animate(seconds, elapsed);
    this.allocatedObjects += load.OBJECTS_PER_FRAME;
  }

  async stop(): Promise<void> {
    for (const worker of this.workers) {
      // A worker may still find the heap closed before it ends.
      worker.onerror = (event): void => event.preventDefault();
      worker.terminate();
    }
    await this.ebb?.heap.close();
  }

  private startWorker(order: load.WorkerOrder, index: number): Worker {
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<load.WorkerReport>): void => {
      this.allocatedObjects += load.OBJECTS_PER_BATCH;
      this.workerBytes[index] = data.ownBytes;
    };
    worker.postMessage(order);
    return worker;
  }
}
