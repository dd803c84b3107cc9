// A worker that churns the heap at a fixed rate until it is terminated.

import { Heap } from "../../host/index.js";
import {
  BATCH_PERIOD_MS,
  LIVE_OBJECTS_PER_THREAD,
  OBJECTS_PER_BATCH,
  instantiateStock,
  type Tide,
  type WorkerOrder,
  type WorkerReport,
} from "./load.js";

/** Only the page's thread animates. */
const plot = (): void => undefined;

async function join(order: WorkerOrder): Promise<{ tide: Tide; ownBytes(): number }> {
  if ("token" in order)
    return {
      tide: (await Heap.attach(order.token, { imports: { page: { plot } } })).exports as Tide,
      ownBytes: () => 0,
    };
  const tide = await instantiateStock(order.stock, plot);
  return { tide, ownBytes: () => tide.memory.buffer.byteLength };
}

onmessage = ({ data }: MessageEvent<WorkerOrder>): void => {
  join(data).then(({ tide, ownBytes }) => {
    setInterval(() => {
      tide.churn(OBJECTS_PER_BATCH, LIVE_OBJECTS_PER_THREAD);
      postMessage({ ownBytes: ownBytes() } satisfies WorkerReport);
    }, BATCH_PERIOD_MS);
  }, reportError);
};
