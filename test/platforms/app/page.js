// The application in a page. The tests call these functions.

import * as ebb from "./ebb.js";
import { tour } from "./tour.js";

const program = new URL("./program.wasm", import.meta.url);

const nextMessage = (port) =>
  new Promise((resolve, reject) => {
    port.onmessage = ({ data }) => (data?.error ? reject(new Error(data.error)) : resolve(data));
    port.onerror = ({ message }) => reject(new Error(message));
  });

async function startWorker(heap) {
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  heap.watch(worker);
  worker.postMessage(heap.token);
  await nextMessage(worker);
}

globalThis.app = {
  tour: ({ hasThreads = true } = {}) => tour(ebb, program, hasThreads ? { startWorker } : { hasThreads }),

  async createSync() {
    const heap = ebb.Heap.createSync({ program, maxBytes: 32 << 20 });
    const sum = heap.exports.sumList(60_000);
    await heap.close();
    return sum;
  },

  /** Renders `quanta` blocks of sound in a worklet, which attaches to this page's heap or makes its own. */
  async sound({ worklet, attaches, quanta, options }) {
    const module = await WebAssembly.compileStreaming(fetch(program));
    const heap = attaches ? await ebb.Heap.create({ program: module, ...options }) : undefined;
    heap?.exports.play([0.25, 0.5]);
    if (heap) heap.root.lock = new ebb.Mutex(heap);
    const audio = new OfflineAudioContext(1, 128 * quanta, 44_100);
    await audio.audioWorklet.addModule(worklet);
    const processorOptions = heap ? { token: heap.token } : { options: { program: module, ...options } };
    const node = new AudioWorkletNode(audio, "voice", { processorOptions });
    node.connect(audio.destination);
    await nextMessage(node.port);
    const samples = (await audio.startRendering()).getChannelData(0);
    node.port.postMessage("finish");
    const seen = await nextMessage(node.port);
    const quantaOnPage = heap?.root.progress.quanta;
    await heap?.close();
    return { ...seen, levels: [...new Set(samples)], quantaOnPage };
  },
};
