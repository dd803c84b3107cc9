// What the page does for each test. A scenario returns plain data, which the test judges.

import { Channel, Heap, Mutex, struct } from "./ebb.js";
import { failureOf, imports, program, until, withHeap } from "./support.js";

const WAIT_MS = 60_000;
const Counter = struct("Counter", { value: "f64" });

/** A blocking wait throws on this thread, so a scenario that passes has made none. */
globalThis.scenarios = {
  /** The page and its workers mutate one graph, which checks itself against a model. */
  graph: ({ workers, collectorThreads }) =>
    withHeap({ program, collectorThreads }, async (heap, startHelper) => {
      heap.exports.plantAnchors();
      const helpers = Array.from({ length: workers }, startHelper);
      await Promise.all(helpers.map(({ attached }) => attached));
      let seed = 1;
      await until("old cycles", async () => {
        const others = helpers.map((helper) => helper.run("call", "mutate", seed++, 3000));
        heap.exports.mutate(seed++, 3000);
        await Promise.all(others);
        return heap.exports.audit() > 100 && seed > 12 && heap.stats().oldCycles >= 3;
      });
      await heap.collect();
      return { nodes: heap.exports.audit(), ...heap.stats() };
    }),

  /** Taken on the page, while a worker and a collector thread run. */
  snapshot: () =>
    withHeap({ program, verify: false }, async (heap, startHelper) => {
      heap.exports.plantAnchors();
      heap.root.counter = new Counter(heap);
      const helper = startHelper();
      await helper.attached;
      const mutating = helper.run("call", "mutate", 1, 1000);
      const text = await new Response(heap.snapshot()).text();
      await mutating;
      return text;
    }),

  objects: ({ workers, count }) =>
    withHeap({}, async (heap, startHelper) => {
      Object.assign(heap.root, { entries: new Map(), lock: new Mutex(heap), done: new Channel(heap) });
      heap.root.counter = { value: 0 };
      const { entries, lock, done, counter } = heap.root;
      const own = new Counter(heap, { value: 0 });
      const helpers = Array.from({ length: workers }, startHelper);
      await Promise.all(helpers.map(({ attached }) => attached));
      const fills = helpers.map((helper, index) => helper.run("fill", `worker${index}`, count));
      for (let index = 0; index < count; index++) {
        entries.set(`page ${index}`, { index, at: new Date(index), big: 2n ** 70n, bytes: new Uint8Array([index]) });
        if (!(await lock.lockAsync(WAIT_MS))) throw new Error("Timed out waiting for the lock.");
        counter.value++;
        lock.unlock();
        own.value++;
      }
      const senders = [];
      while (senders.length < workers) senders.push((await done.receiveAsync(WAIT_MS)).name);
      await Promise.all(fills);
      await heap.collect();
      const { at, big, bytes } = heap.toJS(entries.get("page 7"));
      return {
        size: entries.size,
        counted: [counter.value, own.value],
        senders: senders.sort(),
        fromPage: [at.getTime(), String(big), [...bytes]],
        fromWorker: JSON.stringify(entries.get("worker0 7") ?? null),
        blocking: await failureOf(() => lock.lock()),
        relocatedBytes: heap.stats().relocatedBytes,
      };
    }),

  /** Returns the live bytes once the worker has let go of all the versions that it read. */
  idleReader: ({ versions, bytes }) =>
    withHeap({ stress: false, verify: false }, async (heap, startHelper) => {
      const reader = startHelper();
      await reader.attached;
      for (let version = 0; version < versions; version++) {
        heap.root.data = { version, ballast: new Uint8Array(bytes) };
        await reader.run("readVersion");
      }
      delete heap.root.data;
      // An engine may collect by itself after eight seconds or so.
      const isFreed = async () => (await heap.collect(), heap.stats().liveBytes < bytes);
      for (let look = 0; look < 40 && !(await isFreed()); look++) await new Promise((wake) => setTimeout(wake, 100));
      return heap.stats().liveBytes;
    }),

  /** Saves to a file while a worker writes, and restores in each way that a page can. */
  saving: () =>
    withHeap({ verify: false }, async (heap, startHelper) => {
      Object.assign(heap.root, {
        entries: new Map(),
        lock: new Mutex(heap),
        done: new Channel(heap),
        counter: new Counter(heap),
      });
      heap.root.frozen = heap.freeze({ text: "\u4e16".repeat(100_000) });
      const helper = startHelper();
      await helper.attached;
      const filled = helper.run("fill", "worker", 500);
      await until("the first writes", () => heap.root.counter.value > 0);
      const file = await (await navigator.storage.getDirectory()).getFileHandle("state.ebb", { create: true });
      await heap.save(await file.createWritable());
      await filled;
      const blob = await file.getFile();
      const read = (restore) =>
        withHeap({ restore, stress: false }, ({ root }) => [
          root.entries.size - root.counter.value,
          root.frozen.text.length,
          root.lock.tryLock() && root.counter instanceof Counter,
        ]);
      return {
        restored: [await read(blob), await read(blob.stream()), await read(await heap.save())],
        path: await failureOf(() => heap.save("state.ebb")),
        cut: await failureOf(() => read(blob.slice(0, 99))),
      };
    }),

  threads: () =>
    withHeap({ program }, ({ exports }) => ({
      runsElsewhere: Boolean(exports.runsElsewhere()),
      fibonacci: exports.fibonacci(8),
      visited: exports.visitRange(0, 5000, 0),
      counted: exports.countUnderLock(3, 500),
      piped: exports.pipeLists(1, 8, 200),
    })),

  firstThreads() {
    const roles = [];
    globalThis.Worker = class extends Worker {
      postMessage(job) {
        roles.push(job.role);
        super.postMessage(job);
      }
    };
    return withHeap({ program, collectorThreads: 1 }, () => ({ roles, cores: navigator.hardwareConcurrency }));
  },

  hostedByWorker: () =>
    withHeap({}, async (_heap, startHelper) => {
      const helper = startHelper();
      await helper.attached;
      return helper.run("host", program.href);
    }),

  /** With every option at its default, and a heap that must grow while workers use it. */
  async defaults() {
    return withHeap({ stress: undefined, verify: undefined, maxBytes: undefined }, async (heap, startHelper) => {
      Object.assign(heap.root, {
        entries: new Map(),
        lock: new Mutex(heap),
        done: new Channel(heap),
        counter: { value: 0 },
      });
      const helper = startHelper();
      await helper.attached;
      const fill = helper.run("fill", "worker", 50_000);
      heap.root.buffers = [];
      for (let index = 0; index < 32; index++) heap.root.buffers.push(new Uint8Array(1 << 20).fill(index));
      await fill;
      await heap.collect();
      return { size: heap.root.entries.size, last: heap.root.buffers[31].at(-1) };
    });
  },

  death: ({ watchesFirst, isBusy }) =>
    withHeap({ stress: false }, async (heap, startHelper) => {
      const lock = (heap.root.lock = new Mutex(heap));
      heap.root.ballast = new Array(1 << 20).fill(1);
      const [victim, bystander] = [startHelper(), startHelper()];
      if (watchesFirst) heap.watch(victim.worker);
      await Promise.all([victim.attached, bystander.attached]);
      if (!watchesFirst) heap.watch(victim.worker);
      const liveBytes = async () => (await heap.collect(), heap.stats().liveBytes);

      await victim.run("seize");
      const before = { liveBytes: await liveBytes(), isLockFree: lock.tryLock() };
      if (isBusy) await victim.run("spin").then(() => until("the spin", () => heap.root.isSpinning));
      else
        await until(
          "both watchers to follow both workers",
          async () => (await navigator.locks.query()).pending.length >= 4,
        );
      victim.worker.terminate();
      // Spinning keeps this thread from hearing of the death itself. Chromium stops a busy worker only if this one
      // yields.
      const spin = () => {
        for (const end = performance.now() + WAIT_MS; performance.now() < end;) lock.tryLock();
      };
      const report = await failureOf(isBusy ? () => lock.lockAsync(WAIT_MS) : spin);
      const after = { liveBytes: await liveBytes(), isLockFree: lock.recover() };
      lock.unlock();
      heap.root.ballast = [1, 2];
      return { before, report, after, bystander: await bystander.run("seize"), messages: victim.messages };
    }),

  /** The page goes on writing to the same objects, so it may be spinning on a lock when the owner dies. */
  deathWhileWriting: () =>
    withHeap({}, async (heap, startHelper) => {
      const { entries, list, progress, lock } = Object.assign(heap.root, {
        entries: new Map(),
        list: new Array(20_000).fill(0),
        progress: {},
        lock: new Mutex(heap),
        ballast: [],
      });
      const victim = startHelper();
      heap.watch(victim.worker);
      await victim.attached;
      await victim.run("seize");
      await until("both watchers", async () => (await navigator.locks.query()).pending.length >= 2);
      await victim.run("write", "victim");
      await until("the first writes", () => progress.victim > 20);
      victim.worker.terminate();
      let pushed = 0;
      await until("the death", () => (list.push(++pushed), lock.recover()));
      list.push(++pushed);
      await heap.collect();
      const lost = Array.from({ length: progress.victim }, (_, turn) => turn).filter(
        (turn) => entries.get(`victim ${turn}`)?.turn !== turn,
      );
      return {
        lost,
        isInOrder: list.slice(-pushed).every((item, index) => item === index + 1),
        unfinished: list.length - 20_000 - pushed,
      };
    }),

  /** A WasmGC program spawns from the page, and from a worker that then blocks. */
  spawning({ bytes }) {
    const poolImports = "data:text/javascript,export default { host: { ask: (number) => number + 1 } }";
    const options = { program: Uint8Array.from(bytes), imports: { host: { ask() {} } }, poolImports };
    return withHeap(options, async (heap) => {
      heap.exports.hold();
      const thread = heap.exports.begin(0);
      const tooSoon = await failureOf(() => heap.exports.end(thread));
      heap.exports.release();
      let fromPage;
      await until("the thread", async () => (await failureOf(() => (fromPage = heap.exports.end(thread)))) !== tooSoon);
      const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
      let answer;
      worker.onmessage = ({ data }) => (answer = data);
      worker.postMessage({ task: "relay", args: [heap.token, 1] });
      await until("the worker", () => answer).finally(() => worker.terminate());
      return { tooSoon, fromPage, fromWorker: answer };
    });
  },

  async refusals() {
    const heap = await Heap.create({ program, imports });
    const messages = {
      collectorThreads: await failureOf(() => Heap.create({ collectorThreads: 1 })),
      token: await failureOf(() => heap.token),
      spawn: await failureOf(() => heap.exports.runsElsewhere()),
    };
    const visited = [heap.exports.visitRange(0, 1000, 0), heap.exports.visitRange(0, 1000, 3)];
    await heap.close();
    return { isIsolated: crossOriginIsolated, messages, visited };
  },

  misuse: () =>
    withHeap({}, async (heap) => ({
      missing: await failureOf(() => Heap.create({ program: "missing.wasm" })),
      log: await failureOf(() => Heap.create({ log: "gc.log" })),
      watch: await failureOf(() => heap.watch({})),
    })),
};

// With no driver attached, the address says what to play and where the result goes.
const query = new URLSearchParams(location.search);
if (query.has("play")) {
  const report = (result) =>
    fetch(query.get("report"), { method: "POST", mode: "no-cors", body: JSON.stringify(result) });
  globalThis.scenarios[query.get("play")]().then(
    (value) => report({ value }),
    (error) => report({ error: String(error) }),
  );
}
