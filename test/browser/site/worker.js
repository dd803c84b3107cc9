// A worker that attaches to a heap and runs the tasks that the page names.

import { Heap } from "./ebb.js";

const WAIT_MS = 60_000;

let heap;
let held;

const TASKS = {
  async attach(token) {
    heap = await Heap.attach(token, { imports: { host: { callback() {} } } });
  },

  call: (name, ...args) => heap.exports[name](...args),

  fill(name, count) {
    const { entries, lock, done, counter } = heap.root;
    for (let index = 0; index < count; index++) {
      entries.set(`${name} ${index}`, { index, words: [name, "\ud800é"] });
      if (!lock.lock(WAIT_MS)) throw new Error("Timed out waiting for the lock.");
      counter.value++;
      lock.unlock();
    }
    done.send({ name }, WAIT_MS);
  },

  /** Leaves this thread as the only holder of the ballast, and the owner of the lock. */
  seize() {
    held = heap.root.ballast;
    delete heap.root.ballast;
    return heap.root.lock.tryLock() && held.length;
  },

  readVersion: () => heap.root.data.version,

  spin() {
    setTimeout(() => {
      heap.root.isSpinning = true;
      for (const end = Date.now() + WAIT_MS; Date.now() < end;);
    });
  },

  /** Answers at once, and then writes until it is terminated. A long splice keeps it under a lock most of the time. */
  write(name) {
    const { entries, list, progress } = heap.root;
    setTimeout(() => {
      for (let turn = 0, end = Date.now() + WAIT_MS; Date.now() < end; turn++) {
        entries.set(`${name} ${turn}`, { turn });
        list.splice(1, 0, turn);
        list.splice(1, 1);
        progress[name] = turn + 1;
      }
    });
  },

  async relay(token, length) {
    return (await Heap.attach(token, { imports: { host: { ask() {} } } })).exports.relay(length);
  },

  /** A heap of its own, whose threads are nested workers. */
  async host(program) {
    const own = await Heap.create({
      program,
      imports: { host: { callback() {} } },
      stress: true,
      verify: true,
      maxBytes: 128 << 20,
    });
    const count = own.exports.countUnderLock(2, 500);
    await own.close();
    return count;
  },
};

onmessage = async ({ data: { task, args } }) => {
  try {
    postMessage({ value: await TASKS[task](...args) });
  } catch (error) {
    postMessage({ error: String(error) });
  }
};
