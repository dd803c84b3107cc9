// An audio processor. A blocking wait throws on its thread, so if it renders, it has made none.

import { Heap, Mutex } from "./ebb.js";
import { outcomeOf } from "./tour.js";

class Voice extends globalThis.AudioWorkletProcessor {
  constructor({ processorOptions: { token, options } }) {
    super();
    this.reporting(() => {
      const heap = (this.heap = token ? Heap.attachSync(token) : Heap.createSync(options));
      if (!token) heap.exports.play([0.25, 0.5]);
      heap.root.lock ??= new Mutex(heap);
      heap.root.progress = { quanta: 0 };
    });
    this.port.onmessage = () => this.reporting(() => this.finish());
  }

  async reporting(action) {
    try {
      this.port.postMessage(await action());
    } catch (error) {
      this.port.postMessage({ error: `${error}\n${error.stack}` });
    }
  }

  process(_inputs, [[output]]) {
    output.set(this.heap.exports.render(output.length));
    this.heap.root.progress.quanta++;
    return true;
  }

  async finish() {
    const { heap } = this;
    const { youngCycles } = heap.stats();
    await heap.collect();
    const seen = {
      youngCycles,
      quanta: heap.root.progress.quanta,
      greeting: heap.exports.greet("é"),
      squares: heap.exports.squares(5),
      failure: outcomeOf(heap.exports.fail),
      blocking: outcomeOf(() => heap.root.lock.lock()),
    };
    await heap.close();
    return seen;
  }
}

globalThis.registerProcessor("voice", Voice);
