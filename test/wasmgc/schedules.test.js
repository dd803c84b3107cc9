// Runs the code of the locks and tickets in seeded interleavings. Each shared access is an import at which the thread
// pauses, and the heap is a plain array, since lowering.test.js has the collector and real threads.

import assert from "node:assert/strict";
import binaryen from "assemblyscript/binaryen";
import { describe, expect, test } from "vitest";
import { spellOut } from "../../dist/build/wasmgc/code/support.js";
import { locks, tickets } from "../../dist/build/wasmgc/code/thread-support.js";

const FIRST_SEED = Number(process.env.EBB_SEED ?? 1);
const RUNS = Number(process.env.EBB_FUZZ_RUNS ?? 50);
/** A search for a planted bug ends as soon as it finds it. */
const MOST_RUNS = 3000;
const MOST_STEPS = 5000;
const [LOCK, ROOT, WORDS, HEAP] = [4, 8, 16, 512];
const CODE = locks("(unreachable)") + tickets(ROOT, WORDS, 2, "(unreachable)");

/** By its number of operands. */
const ACCESSES = { load: 2, load_mixed: 2, store_mixed: 3, compare_exchange: 3, new_slots: 1, length: 1 };
Object.assign(ACCESSES, { cmpxchg: 3, xchg: 2, add: 2, sub: 2, wait32: 2, notify: 2 });

function compile(code) {
  const calls = code
    .replace(/\((?:i32\.atomic\.rmw|memory\.atomic)\.(\w+)(?: offset=(\d+))?/g, (_, name, offset = 0) =>
      name === "add" || name === "sub" ? `(call $${name}_at #${offset}` : `(call $~gc/${name}`,
    )
    .replace(/\((new_slots|length) /g, "(call $~gc/$1 ")
    .replace(/\(i64.const \d+\)|\(cold\)/g, "");
  const imports = Object.entries(ACCESSES).map(([name, count]) => {
    const result = name === "store_mixed" ? "" : "(result i32)";
    return `(import "shared" "${name}" (func $~gc/${name} ${"(param i32)".repeat(count)} ${result}))`;
  });
  const withOffsets = ["add", "sub"].map(
    (name) => `(func $${name}_at (param i32 i32 i32) (result i32)
      (call $~gc/${name} (i32.add (local.get 0) (local.get 1)) (local.get 2)))`,
  );
  const exports = ["lock", "unlock", "send", "receive"].map((name) => `(export "${name}" (func $~gc/${name}))`);
  const module = binaryen.parseText(`(module ${[...imports, ...withOffsets, ...exports, spellOut(calls)].join("")})`);
  try {
    return new WebAssembly.Module(module.emitBinary());
  } finally {
    module.dispose();
  }
}

const PAUSE = Symbol("pause");

class World {
  words = [];
  top = HEAP;
  asleep = new Set();

  constructor(program, seed) {
    this.random = (below) => ((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) >>> 8) % below;
    const access = (name) => (a, b, c) => this.access(name, a, b, c);
    const shared = Object.fromEntries(Object.keys(ACCESSES).map((name) => [name, access(name)]));
    this.exports = new WebAssembly.Instance(program, { shared }).exports;
  }

  at = (address) => this.words[address / 4] ?? 0;
  swap(address, value) {
    const found = this.at(address);
    this.words[address / 4] = value;
    return found;
  }

  effects = {
    load: (holder, offset) => this.at(holder + offset),
    load_mixed: (holder, offset) => this.at(holder + offset),
    store_mixed: (holder, offset, value) => this.swap(holder + offset, value),
    compare_exchange: (slot, expected, value) => this.swap(slot, this.at(slot) === expected ? value : this.at(slot)),
    cmpxchg: (...operands) => this.effects.compare_exchange(...operands),
    new_slots: (length) => (this.swap(this.top, length), (this.top += 4 * length + 4) - 4 * length),
    length: (array) => this.at(array - 4),
    xchg: (address, value) => this.swap(address, value),
    add: (address, step) => this.swap(address, this.at(address) + step),
    sub: (address, step) => this.swap(address, this.at(address) - step),
    wait32: (address, value) => void (this.at(address) === value && this.asleep.add(this.thread)),
    notify: () => this.asleep.delete([...this.asleep][this.random(this.asleep.size || 1)]),
  };

  /** A call is run anew for each step: the earlier accesses are replayed, one more is made, and the next pauses. */
  access(name, ...operands) {
    const { results, steps } = this.current;
    const position = this.current.position++;
    if (position >= steps) throw PAUSE;
    return (results[position] ??= Number(this.effects[name](...operands) ?? 0));
  }

  /** Returns null for a trap. */
  *call(name, argument) {
    for (let steps = 1, results = []; ; steps++) {
      yield;
      this.current = { results, steps, position: 0 };
      try {
        return this.exports[name](argument);
      } catch (error) {
        if (error instanceof WebAssembly.RuntimeError) return null;
        if (error !== PAUSE) throw error;
      }
    }
  }

  /** A thread runs in bursts. With `deaths`, so many may stop for ever. */
  run(threads, deaths = 0) {
    for (let steps = 0; threads.length > 0; steps++) {
      const awake = threads.filter((thread) => !this.asleep.has(thread));
      assert(awake.length > 0 && steps < MOST_STEPS, "none-stranded");
      if (!awake.includes(this.thread) || this.random(3) === 0) this.thread = awake[this.random(awake.length)];
      const dies = deaths > 0 && this.random(40) === 0 && deaths--;
      if (dies || this.thread.next().done) threads.splice(threads.indexOf(this.thread), 1);
    }
  }
}

function contend(world) {
  let holders = 0;
  function* thread() {
    for (let turn = 0; turn < 3; turn++) {
      yield* world.call("lock", LOCK);
      assert(++holders === 1, "one-holder");
      yield;
      holders--;
      assert((yield* world.call("unlock", LOCK)) !== null, "one-holder");
    }
  }
  world.run([thread(), thread(), thread()]);
}

/** Threads race for the same tickets. What is left over must still be there. */
function trade(world, seed) {
  const [ticketOf, received, receiving] = [new Map(), new Set(), new Map()];
  let sent = 0;
  function* receive(ticket) {
    const attempt = Symbol();
    receiving.set(attempt, ticket);
    const value = yield* world.call("receive", ticket);
    receiving.delete(attempt);
    assert(value === null || (!received.has(value) && (ticketOf.get(value) ?? ticket) === ticket), "one-owner");
    received.add(value);
  }
  function* thread() {
    for (let turn = 0; turn < 4; turn++) {
      const value = ++sent;
      ticketOf.set(value, yield* world.call("send", value));
      if (world.random(3)) yield* receive(world.random(8));
    }
  }
  world.run([thread(), thread(), thread()], seed % 3);
  const lostWithTheDead = new Set(receiving.values());
  world.run([...ticketOf.values()].map(receive));
  for (const [value, ticket] of ticketOf) assert(received.has(value) || lostWithTheDead.has(ticket), "one-owner");
}

function firstFailure(code, scenario, runs) {
  const program = compile(code);
  for (let seed = FIRST_SEED; seed < FIRST_SEED + runs; seed++) {
    try {
      scenario(new World(program, Math.imul(seed, 0x9e3779b9)), seed);
    } catch (error) {
      return `${error.message} with EBB_SEED=${seed}`;
    }
  }
}

describe.each([
  [
    "locks",
    contend,
    [
      ["one-holder", "(i32.eqz (i32.atomic.rmw.xchg @word #2))", "(i32.lt_u (i32.atomic.rmw.xchg @word #2) #2)"],
      ["none-stranded", "(memory.atomic.wait32 @word #2", "(memory.atomic.wait32 @word (load @word #0)"],
      ["none-stranded", "(i32.eq @state #2)", "(i32.eq @state #1)"],
    ],
  ],
  [
    "tickets",
    trade,
    [
      [
        "one-owner",
        "(compare_exchange @slot #0 (new_slots @length))",
        "(i32.atomic.rmw.xchg @slot (new_slots @length))",
      ],
      [
        "one-owner",
        "(i32.ne (compare_exchange @slot @parcel #0) @parcel)",
        "(i32.and (compare_exchange @slot @parcel #0) #0)",
      ],
      ["one-owner", "(i32.eqz (compare_exchange (i32.add", "(i32.or #1 (compare_exchange (i32.add"],
      ["none-stranded", "(i32.shr_u @length #1))", "(i32.shl @length #1))"],
    ],
  ],
])("%s", (_, scenario, bugs) => {
  test("keep their invariants", () => expect(firstFailure(CODE, scenario, RUNS)).toBeUndefined());

  test.each(bugs)("break %s without %s", (invariant, safeguard, edit) => {
    expect(CODE.split(safeguard)).toHaveLength(2);
    expect(firstFailure(CODE.replace(safeguard, edit), scenario, MOST_RUNS)).toMatch(invariant);
  });
});
