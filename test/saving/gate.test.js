// Every interleaving of the save's gate, as compiled, between two threads that lock and two that save.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

const SOURCE = readFileSync(new URL("../../dist/host/objects/waits/gate.js", import.meta.url), "utf8");
const PAUSE = Symbol("pause");
/** The words: the gate, a seat for each thread that locks, and one that says that such a thread is half done. */
const [SEATS, HALF_DONE] = [2, 3];

function lock(gate, Atomics) {
  while (!gate.admit()) {
    gate.dismiss();
    gate.awaitOpen();
  }
  // A second mutex, within the first.
  gate.admit();
  Atomics.add(null, HALF_DONE, 1);
  gate.dismiss();
  Atomics.add(null, HALF_DONE, -1);
  gate.dismiss();
}

function save(gate, Atomics) {
  gate.whileClosed(() => {
    if (Atomics.load(null, HALF_DONE) > 0) throw new Error("A save sees a change half done.");
  });
}

/** A thread takes one more step by running again from its start, with the results of its earlier steps. */
function stepperOf(source) {
  let now;
  const step =
    (act) =>
    (_, index, ...values) => {
      if (now.done < now.results.length) return now.results[now.done++];
      if (now.hasStepped) throw PAUSE;
      now.hasStepped = true;
      return (now.results[now.done++] = act(now.words, index, ...values));
    };
  const Atomics = {
    load: step((words, index) => words[index]),
    store: step((words, index, value) => (words[index] = value)),
    add: step((words, index, value) => (words[index] += value)),
    compareExchange: step((words, index, old, value) =>
      words[index] === old ? ((words[index] = value), old) : words[index],
    ),
    wait: step((words, index, value) => (now.isBlocked = words[index] === value)),
    notify: () => {},
  };
  const imports = {
    ...{ Atomics, SEATS, SHARED_GATE: 0, SHARED_HOLDERS: 4, RECHECK_MS: 1 },
    ...{ platform: { mayBlock: true }, performance: { now: () => 0 }, seatOf: (name) => name - 1 },
    ownersOf: ({ own }) => ({ own, hasLeft: () => false, isOnThisThread: (name) => name === own }),
  };
  const body = `${source.replace(/^import .*|^export /gm, "")}; return Gate;`;
  const Gate = new Function(...Object.keys(imports), body)(...Object.values(imports));
  const collector = { shared: { memory: { buffer: new ArrayBuffer(16) } } };
  return (run, own, words, results) => {
    now = { words: [...words], results: [...results], done: 0 };
    try {
      run(new Gate({ mutator: { collector, own, isOpen: true, atRest: [] }, port: { sharedBlock: 0 } }), Atomics);
      return { ...now, results: null };
    } catch (error) {
      if (error !== PAUSE) throw error;
      return now;
    }
  };
}

/** Returns the number of states. */
function explore(source, threads) {
  const stepOf = stepperOf(source);
  const states = new Set([JSON.stringify([[0, 0, 0, 0], threads.map(() => [])])]);
  for (const state of states) {
    const [words, histories] = JSON.parse(state);
    const nexts = threads.flatMap((run, at) => {
      const after = histories[at] && stepOf(run, at + 1, words, histories[at]);
      return after && !after.isBlocked ? JSON.stringify([after.words, histories.with(at, after.results)]) : [];
    });
    if (!nexts.length && histories.some(Boolean)) throw new Error("Every thread waits.");
    for (const next of nexts) states.add(next);
  }
  return states.size;
}

const exploreAll = (source) => explore(source, [lock, lock, save]) + explore(source, [lock, save, save]);

test("no save sees a change half done, and no thread waits for good", () => {
  expect(exploreAll(SOURCE)).toBeGreaterThan(1000);
});

test.each([
  [
    "a thread looks at the gate before it says that it holds a mutex",
    /(Atomics\.store\(this\.words, this\.seat, this\.owners\.own\);)\s*return (.*);/,
    "const isOpen = $2; $1 return isOpen;",
    "half done",
  ],
  ["the first mutex to be given back counts as the last", /--this\.heldCount === 0/, "this.heldCount--", "half done"],
  [
    "a save opens another's gate",
    /while \(Atomics\.compareExchange\(words, GATE, 0, (.*)\) !== 0\)\s*.*;/,
    "Atomics.store(words, GATE, $1);",
    "half done",
  ],
  ["the gate stays closed", /finally \{\s*this\.open\(\);/, "finally {", "Every thread waits"],
])("a planted bug is caught: %s", (_name, find, replacement, failure) => {
  expect(SOURCE).toMatch(find);
  expect(() => exploreAll(SOURCE.replace(find, replacement))).toThrow(failure);
});
