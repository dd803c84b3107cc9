// A heap whose threads are instrumented instances of the collector and of one program. The real host lays
// it out once; each run starts from a copy of that. This is the one file that stands in for the host.

import { Gauge } from "../../../dist/assembly/layout/gauges.js";
import { PAGE_BYTES, ZONE_PAGES } from "../../../dist/assembly/layout/heap.js";
import { instantiateCollector } from "../../../dist/host/control/instantiate.js";
import { layOut, reserveMemory } from "../../../dist/host/control/page-mapping.js";
import { makeFirstPlans } from "../../../dist/host/control/policy-loop.js";
import { manifestOf } from "../../../dist/host/core/program.js";
import { withObjectRuntime } from "../../../dist/host/objects/calls/types.js";
import { createCollector } from "../../../dist/host/start/create.js";
import { describeFailure } from "../../../dist/host/telemetry/failures.js";
import { INIT_MEMORY_EXPORT, START_EXPORT } from "../../../dist/abi/manifest.js";
import { HEAP_PAGES, TOTAL_PAGES } from "./control.js";
import { Machine } from "./machine.js";

export const MOST_COLLECTORS = 2;
/** Enough for two copies of the tallies. */
export const MOST_CORES = 8;

/** Functions that `given` lacks throw when they are called. */
function instantiate(module, given) {
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    (given[from] ??= {})[name] ??= () => {
      throw new Error(`The simulated host has no ${from}.${name}.`);
    };
  }
  return new WebAssembly.Instance(module, given).exports;
}

const imageOf = ({ shared, exports }) =>
  new Uint8Array(shared.memory.buffer).slice(0, exports.firstPage() * PAGE_BYTES);

/** The same heap, with tables for its first zone alone, and which grows at the last moment. */
async function withFewTables(whole) {
  const collector = await instantiateCollector({
    ...whole.shared,
    memory: reserveMemory(whole.shared.maxBytes).memory,
  });
  for (const gauge of [Gauge.MostCollectorThreads, Gauge.Modes, Gauge.Cores, Gauge.PauseGoalNanos])
    collector.write(gauge, whole.read(gauge));
  const { exports } = collector;
  collector.exports = { ...exports, layOut: () => exports.layOut(ZONE_PAGES) };
  layOut(collector, withObjectRuntime(manifestOf(whole.shared.program)), HEAP_PAGES);
  makeFirstPlans(collector);
  collector.write(Gauge.GrowAheadPages, 1);
  return collector;
}

export class World {
  static async create({ original, collector, program, sites }) {
    const first = await createCollector(
      {
        maxBytes: HEAP_PAGES * PAGE_BYTES,
        collectorThreads: MOST_COLLECTORS,
        verify: true,
        stress: true,
      },
      new WebAssembly.Module(original),
      { cores: MOST_CORES },
    );
    const memory = new WebAssembly.Memory({ initial: TOTAL_PAGES, maximum: TOTAL_PAGES, shared: true });
    return Object.assign(new World(), {
      memory,
      sites,
      bytes: new Uint8Array(memory.buffer),
      images: { whole: imageOf(first), sectioned: imageOf(await withFewTables(first)) },
      /** Not instrumented: for reading and writing gauges. */
      gauges: await instantiateCollector({ ...first.shared, memory }),
      collectorModule: new WebAssembly.Module(collector),
      programModule: new WebAssembly.Module(program),
    });
  }

  /** Empties the heap. `decide` stands in for the policy, and `plantedBug` is the number of the bug to turn on. */
  reset(decide, plantedBug, { growsTables = false } = {}) {
    const { bytes } = this;
    const image = growsTables ? this.images.sectioned : this.images.whole;
    // A planted bug may have written anywhere.
    const usedPages = this.plantedBug ? HEAP_PAGES : this.gauges.exports.frontierPage();
    bytes.fill(0, image.length, usedPages * PAGE_BYTES).set(image);
    this.decide = decide;
    /** The ids of the threads that have died. */
    this.ended = new Set();
    /** How many of the threads that were stopped have lived on. */
    this.interruptions = 0;
    this.plantedBug = plantedBug;
    return (this.machine = new Machine(this.memory, this.sites.length));
  }

  get heapBytes() {
    return this.bytes.subarray(0, HEAP_PAGES * PAGE_BYTES);
  }

  #newCollector() {
    const { machine } = this;
    const fail = (failure, first, second) => {
      throw describeFailure(this.gauges, failure, first >>> 0, second >>> 0);
    };
    const mortal = (action) => (argument) => {
      machine.dieIfDoomed();
      return action(argument);
    };
    return instantiate(this.collectorModule, {
      env: { memory: this.memory },
      host: {
        now: mortal(() => 0),
        mapPages: (_needed, _firstPage, endPage) => endPage,
        planSection: (_needed, covered) => covered + ZONE_PAGES,
        hasEnded: mortal((id) => this.ended.has(id)),
        decide: mortal(this.decide),
        releaseDropped: () => false,
        fail,
      },
      scheduler: machine.imports,
      test: { plantedBug: this.plantedBug },
    });
  }

  *attachCollector(hostId, seed) {
    const collector = this.#newCollector();
    yield () => collector.attach(hostId, hostId, true, true, seed);
    return collector;
  }

  /** A thread of the host that runs no program. */
  *attachWatcher(hostId) {
    const collector = this.#newCollector();
    yield () => collector.attach(hostId, hostId, false, true, hostId);
    return collector;
  }

  *attachMutator(hostId, seed, isFirst) {
    const collector = this.#newCollector();
    const thread = yield () => collector.attach(hostId, hostId, false, true, seed);
    const roots = yield collector.threadRoots;
    const threadData = yield collector.threadData;
    const program = instantiate(this.programModule, {
      ebb: { ...collector, memory: this.memory, thread, roots, thread_data: threadData },
      env: { abort: (message) => this.#abort(message) },
      scheduler: this.machine.imports,
    });
    if (isFirst) yield program[INIT_MEMORY_EXPORT];
    yield () => program[START_EXPORT](isFirst);
    return { collector, program, record: thread };
  }

  #abort(message) {
    const length = new DataView(this.memory.buffer).getUint32(message - 4, true);
    throw new Error(
      `The program found that ${Buffer.from(this.bytes.slice(message, message + length)).toString("utf16le")}`,
    );
  }
}
