// Each operation happens whole or not at all: wherever an allocation fails, its thread dies, or another thread looks.
// A second attachment on this thread runs a hooked build of the runtime, and plain objects are the model.

import assert from "node:assert/strict";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Channel, Heap, struct } from "../../../dist/host/index.js";
import { refOf } from "../../../dist/host/objects/refs/ref.js";
import { platform } from "../../../dist/host/platform/platform.js";
import { MIB } from "../support.js";
import { ACCESS, ALLOCATION, BUGS, STOP, attachHooked, hookedRuntime } from "./build.js";
import { CASES, RACES } from "./cases.js";

/** Attaching takes far longer than an operation. After the other stops, the thread is only interrupted. */
const DEATH_PERIOD = 16;
/** An array longer than this is sparse, and has elements only at these indices. */
const LONG = 4000;
const PROBED = [0, 1, 5, 4998, 4999, 5000, 5001, 5002];
const STOPPED = new Error("Stopped");

let heap, module, victim, bug;
let hook;

const attachVictim = async () => (victim = await attachHooked(heap, module, (kind) => hook?.(kind), bug));

beforeAll(async () => {
  // It would run after each of the many failures.
  platform.collectEngineHeap = undefined;
  [heap, module] = await Promise.all([Heap.create({ maxBytes: 256 * MIB, verify: true }), hookedRuntime()]);
  await attachVictim();
}, 120_000);

afterAll(async () => {
  await victim.close();
  await heap.collect();
  await heap.close();
});

/** As text, with all that readers can ask: the size, and each key both by iteration and by lookup. */
function show(value) {
  if (typeof value === "string") return value.length > 100 ? `${value.length} characters` : `"${value}"`;
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Date || value instanceof RegExp || ArrayBuffer.isView(value)) return String(value);
  if (Array.isArray(value)) {
    const elements = value.length > LONG ? PROBED.map((index) => value[index]) : [...value];
    return `${value.length}[${elements.map(show)}]${value.named ?? ""}`;
  }
  if (value instanceof Set) return `${value.size}<${[...value].map((key) => show(key) + value.has(key))}>`;
  if (value instanceof Map) return `${value.size}<${[...value.keys()].map((key) => show(key) + show(value.get(key)))}>`;
  return `{${Object.keys(value).map((key) => show(key) + show(value[key]))}}`;
}

function prepared(subject, { prepare }) {
  prepare?.(subject);
  return subject;
}

/** Writes that need the lock, and that reuse what an unfinished one may have left. */
function goOn(subject) {
  if (subject.length > LONG) return Object.assign(subject, { length: 6000 });
  if (Array.isArray(subject)) return [subject.push("next"), subject.splice(-3, 1), subject.unshift(0), subject];
  if (subject instanceof Set) return subject.add("next");
  if (subject instanceof Map) return [subject.set("next", 1).delete("key 0"), subject];
  return Object.assign(subject, { next: 1 });
}

function modelOf(testCase) {
  const [untouched, changed] = [0, 1].map(() => prepared(testCase.make(), testCase));
  const result = show(testCase.run(changed));
  return { result, states: [untouched, changed].map(show), sequels: [untouched, changed].map(goOn).map(show) };
}

/** Runs `run` in the victim on a new subject, and calls `atHook` with the count of the hooks of that kind so far. */
function attempt(testCase, run, wantedKind, atHook, isTight = false) {
  heap.root.subject = testCase.make();
  const subject = prepared(heap.root.subject, testCase);
  const own = victim.root.subject;
  const { thrift } = refOf(own).runtime.port;
  if (isTight) thrift.noteFailure();
  else thrift.relax();
  let hooks = 0;
  hook = (kind) => kind === wantedKind && atHook(hooks++, subject);
  try {
    const result = run(own, victim);
    hook = undefined;
    return { subject, hooks, result: show(result) };
  } catch (error) {
    hook = undefined;
    return { subject, hooks, error };
  }
}

function sweepAllocations(testCase) {
  const { result, states, sequels } = modelOf(testCase);
  let failures = 0;
  for (const isLasting of [false, true]) {
    for (let first = 0, isReached = true; isReached; first++) {
      const outcome = attempt(testCase, testCase.run, ALLOCATION, (count) => {
        if (isLasting ? count >= first : count === first) throw new RangeError("Out of memory, on purpose");
      });
      const where = `${testCase.name}, at allocation ${first}`;
      if (outcome.error) assert(isLasting && !testCase.drops && /on purpose/.test(outcome.error.message), where);
      else assert.equal(outcome.result, result, where);
      const state = outcome.error ? 0 : 1;
      assert.deepEqual([show(outcome.subject), show(goOn(outcome.subject))], [states[state], sequels[state]], where);
      failures += 1 - state;
      isReached = outcome.hooks > first;
    }
  }
  assert(testCase.drops || failures > 0, `${testCase.name} allocates nothing`);
}

/** In a tight heap, more is done in place. */
const modesOf = ({ drops }) => (drops ? [false, true] : [false]);

async function sweepDeaths(testCase) {
  const { states, sequels } = modelOf(testCase);
  for (const isTight of modesOf(testCase)) {
    const { hooks } = attempt(testCase, testCase.run, STOP, () => {}, isTight);
    // The loops that read a long key from the tape have thousands of stops, all alike.
    for (let stop = 0, round = 0; stop < hooks; stop += hooks - stop > 400 && stop > 400 ? 97 : 1) {
      const dies = ++round % DEATH_PERIOD === 0;
      const stopping = (count) => {
        if (dies ? count >= stop : count === stop) throw STOPPED;
      };
      const { subject } = attempt(testCase, testCase.run, STOP, stopping, isTight);
      if (dies) await Promise.all([victim.close(), attachVictim()]);
      const state = show(subject);
      const where = `${testCase.name}, at stop ${stop}: ${state}`;
      assert(states.includes(state), where);
      assert.equal(show(goOn(subject)), sequels[states.indexOf(state)], where);
    }
  }
}

function sweepLooks(testCase) {
  const { result, states } = modelOf(testCase);
  for (const isTight of modesOf(testCase)) {
    const seen = [states[0]];
    const look = (_count, subject) => show(subject) === seen.at(-1) || seen.push(show(subject));
    const outcome = attempt(testCase, testCase.run, ACCESS, look, isTight);
    assert.deepEqual([outcome.error ?? outcome.result, seen], [result, states], testCase.name);
  }
}

function sweepReads(race) {
  const { read, writes } = race;
  const twin = prepared(race.make(), race);
  const allowed = [read(twin), ...writes.map((write) => (write(twin), read(twin)))].map(show);
  const { hooks } = attempt(race, read, ACCESS, () => {});
  for (let first = 0; first < hooks; first++) {
    for (let second = first; second < Math.min(first + 24, hooks); second++) {
      const write = (count, subject) => [first, second].forEach((at, turn) => count === at && writes[turn](subject));
      const { result, error } = attempt(race, read, ACCESS, write);
      assert(allowed.includes(result), `${read}, with writes at ${first} and ${second}: ${error ?? result}`);
    }
  }
}

const SWEEPS = {
  allocations: () => CASES.forEach(sweepAllocations),
  looks: () => CASES.forEach(sweepLooks),
  reads: () => RACES.forEach(sweepReads),
  async deaths(cases = CASES) {
    for (const testCase of cases) await sweepDeaths(testCase);
  },
};

test("an operation whose allocation fails changes nothing, and one that drops data needs none", SWEEPS.allocations);
test("readers see an operation take effect at one moment", SWEEPS.looks);
test("a read that writes overtake gives a value that was there", SWEEPS.reads);
test("a writer that dies or is interrupted anywhere leaves the object whole and usable", () => SWEEPS.deaths());

test("a save has what readers see, wherever a writer has stopped", async () => {
  const operations = [
    "splice(66, 2)",
    'splice(10, 3, "a"',
    'splice(68, 0, "a"',
    'push("a", 2.5)',
    "length = 4001",
    'delete("key 1")',
    'object.a = "a"',
  ];
  for (const operation of operations) {
    const testCase = CASES.find(({ name }) => name.includes(operation));
    const checked = new Set();
    for (let stop = 0, error = true; error; stop++) {
      ({ error } = attempt(testCase, testCase.run, STOP, (count) => assert(count !== stop)));
      const [bytes, state] = [await heap.save(), show(heap.root.subject)];
      if (checked.has(bytes + state)) continue;
      checked.add(bytes + state);
      const restored = await Heap.create({ restore: bytes, maxBytes: 16 * MIB });
      assert.equal(show(restored.root.subject), state, `${testCase.name}, at stop ${stop}`);
      await restored.close();
    }
  }
});

test("toJS gives a sound copy of an object that loses a key or becomes a dictionary meanwhile", () => {
  const make = () => ({ inner: { a: [1], b: 2, c: 3 } });
  const copy = (own) => victim.toJS([own.inner, own]).at(1).inner;
  const allowed = ['{"a"1[1],"b"2,"c"3}', '{"a"1[1],"c"3}', '{"a"1[1],"c"3,"b"2}'];
  for (const write of [(inner) => delete inner.b, (inner) => delete inner.b && (inner.b = 2)]) {
    for (const run of [copy, (own) => victim.toJS(own).inner]) {
      for (let at = 0, hooks = 1; at < hooks; at++) {
        const outcome = attempt({ make }, run, ACCESS, (count, { inner }) => count === at && write(inner));
        assert(allowed.includes(outcome.result), `at ${at}: ${outcome.error ?? outcome.result}`);
        ({ hooks } = outcome);
      }
    }
  }
});

test("a struct or channel is as it was when an allocation fails", () => {
  const Box = struct("Box", { item: "any", label: "string" });
  const operations = [
    [({ box }) => (box.item = ["a", 1.5]), '2["a",1.5] 0'],
    [({ box }) => victim.compareExchange(box, "item", "old", { a: 1.5 }), '{"a"1.5} 0'],
    [(both) => (both.box = new Box(victim, { item: [1], label: "l".repeat(60) })), "1[1] 0"],
    [({ channel }) => channel.trySend({ a: [1.5] }), '"old" 1'],
  ];
  const make = () => ({ box: new Box(heap, { item: "old" }), channel: new Channel(heap) });
  for (const [run, after] of operations) {
    for (let first = 0, error = true; error; first++) {
      const outcome = attempt(
        { make },
        (both) => void run(both),
        ALLOCATION,
        (count) => {
          if (count >= first) throw new RangeError("Out of memory, on purpose");
        },
      );
      const { box, channel } = outcome.subject;
      ({ error } = outcome);
      expect([`${show(box.item)} ${channel.size}`, !!error || first > 0]).toEqual([error ? '"old" 0' : after, true]);
    }
  }
});

test.each([
  ["a reader does not look at the version again", SWEEPS.reads],
  ["an entry counts before it is linked", SWEEPS.looks],
  ["splice removes before it allocates", () => CASES.filter(({ drops }) => drops).forEach(sweepAllocations)],
  ["a dead writer's detour is left as it is", () => sweepDetours("splice(66, 2)")],
  ["a dead writer's strays stay in a sparse array", () => sweepDetours('push("a", 2.5)')],
])("the sweeps notice if %s", async (name, sweep) => {
  expect(BUGS).toHaveProperty([name]);
  bug = name;
  await Promise.all([victim.close(), attachVictim()]);
  await expect(async () => sweep()).rejects.toThrow(assert.AssertionError);
});

/** The victim is also the next writer, as only it has the bug. */
function sweepDetours(operation) {
  const testCase = CASES.find(({ name }) => name.includes(operation));
  const { sequels } = modelOf(testCase);
  for (let stop = 0, error = true; error; stop++) {
    ({ error } = attempt(testCase, testCase.run, STOP, (count) => assert(count !== stop)));
    assert(sequels.includes(show(goOn(victim.root.subject))));
  }
}
