// What the tests run on other threads. Each job's result is posted back.

import { parentPort, workerData } from "node:worker_threads";
import { Heap } from "../../dist/host/index-node.js";

const WAIT_MS = 30_000;
const heap = await Heap.attach(workerData.token);
const { root } = heap;

function increment(target, key, read) {
  let seen;
  do seen = read();
  while (heap.compareExchange(target, key, seen, (seen ?? 0) + 1) !== seen);
}

const JOBS = {
  /** Returns how many reads were wrong. */
  hammer({ name, count }) {
    const { map, object, list, stack, counters } = root;
    let wrong = 0;
    for (let turn = 0; turn < count; turn++) {
      map.set(`${name}:${turn}`, { name, turn });
      if (turn % 3 === 2) map.delete(`${name}:${turn - 1}`);
      const earlier = Math.floor(turn / 6) * 3;
      if (
        map.get(`${name}:${earlier}`)?.turn !== earlier ||
        map.get("fixed") !== 0.5 ||
        object.fixed !== "yes" ||
        list[0] !== "first"
      )
        wrong++;
      if (turn < 100) object[`${name}${turn}`] = turn;
      list.push(`${name}:${turn}`);
      stack[turn % 2 ? "push" : "unshift"]([turn]);
      if (!Array.isArray(turn % 3 ? stack.pop() : stack.splice(0, 1)[0])) wrong++;
      increment(map, "count", () => map.get("count"));
      increment(object, "count", () => object.count);
      increment(counters, "cell", () => counters.cell);
      increment(counters, "slot", () => counters.slot);
    }
    return wrong;
  },

  /** Counts in `progress` the turns that it has finished, until it is terminated or told to stop. */
  writeInTurns(name) {
    const { map, list, scratch, channel, progress } = root;
    for (let turn = 0; !root.isOver; turn++) {
      const id = `${name}:${turn}`;
      map.set(id, { turn });
      if (turn % 2) map.delete(`${name}:${turn - 1}`);
      list.push(id);
      scratch.splice(100, 1, turn);
      channel.send({ id }, WAIT_MS);
      progress[name] = turn + 1;
      if (turn === 0) parentPort.postMessage("writing");
    }
  },

  /** Leaves with the mutex, which the main thread has given up to wait for a condition. */
  notifyAndLeave() {
    root.mutex.lock(WAIT_MS);
    root.changed.notifyAll();
  },

  /** Makes changes that belong together, by their order or by mutexes, until it is terminated. */
  transferAndCount(name) {
    const { first, queue, last } = root[name];
    for (let turn = 1; ; turn++) {
      first.value = turn;
      queue.push(turn);
      if (queue.length > 50) queue.splice(20, 2);
      last.value = turn;
      const [from, to] = root.accounts.slice(turn % 2);
      try {
        for (const { mutex } of [from, to]) mutex.lock(WAIT_MS);
      } catch (error) {
        // The test ends by terminating its workers one at a time.
        if (error.message.includes("abandoned")) return;
        throw error;
      }
      for (const [account, cents] of [
        [from, -turn % 7],
        [to, turn % 7],
      ]) {
        account.cents += cents;
        account.entries[0] += cents;
      }
      for (const { mutex } of [from, to]) mutex.unlock();
      if (turn === 1) parentPort.postMessage("writing");
    }
  },

  lockAndStay() {
    parentPort.postMessage(root.mutex.lock(WAIT_MS));
    root.never.receive(WAIT_MS);
  },

  addUnderLocks() {
    root.list.push("other");
    root.map.set("other", 1);
  },

  countUnderMutex(count) {
    for (let turn = 0; turn < count; turn++) {
      root.mutex.lock(WAIT_MS);
      root.count += 1;
      root.mutex.unlock();
    }
  },

  holdMutex() {
    root.mutex.lock(WAIT_MS);
    parentPort.postMessage("locked");
    root.never.receive(WAIT_MS);
  },

  /** Takes turns with the main thread. */
  answer(turns) {
    const { mutex, changed } = root;
    mutex.lock(WAIT_MS);
    for (let turn = 0; turn < turns; turn++) {
      while (root.turn % 2 === 0) if (!changed.wait(mutex, WAIT_MS)) throw new Error("No turn came.");
      root.turn++;
      changed.notifyOne();
    }
    mutex.unlock();
  },

  relay() {
    for (let message; (message = root.requests.receive(WAIT_MS)) !== undefined;) {
      message.seen++;
      root.replies.send(message, WAIT_MS);
    }
  },

  readStruct() {
    const { point } = root;
    point.x *= 2;
    return [point.constructor.name, JSON.stringify(point)];
  },

  /** Reads from the root for each message, and keeps nothing. */
  async readOnRequest(blocks) {
    const answer = () => parentPort.postMessage(root.data.version);
    parentPort.postMessage("ready");
    if (blocks) while (root.requests.receive(WAIT_MS)) answer();
    await new Promise(() => parentPort.on("message", answer));
  },

  /** What each write throws, if anything. */
  tryWrites: () =>
    [() => (root.target.a = 2), () => (root.target.b = 2), () => (root.fresh ??= []).push(1)].map((write) => {
      try {
        return void write();
      } catch (error) {
        return error.message;
      }
    }),

  fillBytes: () => void root.bytes.fill(9),
  statement: () => heap.exports.statement(root.accounts[0]),
};

const result = await JOBS[workerData.job](workerData.input);
await heap.close();
parentPort.postMessage(result);
