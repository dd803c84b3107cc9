// One run of the program, on the page's thread and on workers, under Ebb or the stock runtime.

import { Heap } from "../../host/index.js";
import { PageMap } from "../../host/page-states.js";
import * as load from "./load.js";

export type RuntimeName = "ebb" | "stock";

const MAX_BYTES = 1 << 30;

async function download(file: string): Promise<WebAssembly.Module> {
  const refuse = (reason: string): never => {
    throw new Error(`${file} did not download (${reason}). Is \`npm run demo\` still running?`);
  };
  const response = await fetch(new URL(file, import.meta.url)).catch(() => refuse("no answer"));
  if (!response.ok) refuse(`${response.status} ${response.statusText}`.trim());
  return WebAssembly.compileStreaming(response).catch(() => refuse("it is cut short or damaged"));
}

type FailureHandler = (run: Run, error: Error) => void;

export class Run {
  /** By the page's thread, and then by each worker. */
  private readonly objects = new Array<number>(1 + load.WORKERS).fill(0);
  private readonly workers: Worker[];
  private readonly workerBytes: number[] = [];

  private constructor(
    readonly name: RuntimeName,
    private readonly tide: load.Tide,
    order: load.WorkerOrder,
    private readonly ownBytes: () => number,
    private readonly onFailure: FailureHandler,
    readonly ebb?: { heap: Heap; pages: PageMap },
  ) {
    this.workers = Array.from({ length: load.WORKERS }, (_, index) => this.startWorker(order, index));
  }

  static async start(name: RuntimeName, plot: load.Plot, onFailure: FailureHandler): Promise<Run> {
    const program = await download(`${name}.wasm`);
    if (name === "stock") {
      const tide = await load.instantiateStock(program, plot);
      return new Run(name, tide, { stock: program }, () => tide.memory.buffer.byteLength, onFailure);
    }
    const heap = await Heap.create({ program, imports: { page: { plot } }, maxBytes: MAX_BYTES });
    try {
      const ownBytes = (): number => heap.stats().committedBytes;
      const ebb = { heap, pages: new PageMap(heap) };
      return new Run(name, heap.exports as load.Tide, { token: heap.token }, ownBytes, onFailure, ebb);
    } catch (error) {
      await heap.close();
      throw error;
    }
  }

  get allocatedObjects(): number {
    return this.objects.reduce((total, count) => total + count);
  }

  get warmth(): number {
    return Math.min(Math.min(...this.objects) / load.LIVE_OBJECTS_PER_THREAD, 1);
  }

  /** The memory of all threads together. */
  get bytes(): number {
    return this.workerBytes.reduce((total, bytes) => total + bytes, this.ownBytes());
  }

  /** The program's share of one frame. */
  frame(seconds: number, elapsed: number): void {
    this.tide.churn(load.OBJECTS_PER_FRAME, load.LIVE_OBJECTS_PER_THREAD);
    this.tide.animate(seconds, elapsed);
    this.objects[0] += load.OBJECTS_PER_FRAME;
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
      this.objects[1 + index] += load.OBJECTS_PER_BATCH;
      this.workerBytes[index] = data.ownBytes;
    };
    // One that cannot load gives a bare event.
    worker.onerror = (event): void => {
      event.preventDefault();
      const reason = event.message ? `failed: ${event.message}` : "could not load its script, worker.js.";
      this.onFailure(this, new Error(`A worker ${reason}`));
    };
    worker.postMessage(order);
    return worker;
  }
}
